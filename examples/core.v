// A small accumulator machine, to try scanpress on: eight registers, an ALU and a compare flag.
module core (
  input  wire        clk,
  input  wire        rst_n,
  input  wire        valid,
  input  wire [2:0]  opcode,
  input  wire [2:0]  address,
  input  wire [15:0] immediate,
  output reg  [15:0] accumulator,
  output reg         matched
);

  localparam Load = 3'd0, Store = 3'd1, Add = 3'd2, Subtract = 3'd3;
  localparam And = 3'd4, Xor = 3'd5, Rotate = 3'd6, Compare = 3'd7;

  reg  [15:0] registers [0:7];
  wire [15:0] operand = registers[address];

  always @(posedge clk) begin
    if (valid && opcode == Store) registers[address] <= accumulator;
  end

  always @(posedge clk or negedge rst_n) begin
    if (!rst_n) begin
      accumulator <= 16'd0;
      matched <= 1'b0;
    end else if (valid) begin
      case (opcode)
        Load:     accumulator <= immediate;
        Add:      accumulator <= accumulator + operand;
        Subtract: accumulator <= accumulator - operand;
        And:      accumulator <= accumulator & operand;
        Xor:      accumulator <= accumulator ^ operand;
        Rotate:   accumulator <= {accumulator[14:0], accumulator[15]};
        Compare:  matched <= accumulator == operand;
        default:  ;
      endcase
    end
  end

endmodule
