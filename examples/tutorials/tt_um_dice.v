// An electronic die for a Tiny Tapeout tile, written for the tutorials.
//
// Hold ui_in[0] high to roll. uo_out[6:0] drives the seven-segment display, and uio_out[7:4] counts the sixes.
module tt_um_dice (
  input  wire [7:0] ui_in,
  output wire [7:0] uo_out,
  input  wire [7:0] uio_in,
  output wire [7:0] uio_out,
  output wire [7:0] uio_oe,
  input  wire       ena,
  input  wire       clk,
  input  wire       rst_n
);

  reg [2:0]  button;  // two stages that synchronize it, and its level one cycle before
  reg [15:0] noise;
  reg [2:0]  face;
  reg [3:0]  sixes;

  wire rolling = button[1];
  wire landed = button[2] && !button[1];

  always @(posedge clk) begin
    if (!rst_n) begin
      button <= 3'd0;
      noise <= 16'd1;
      face <= 3'd1;
      sixes <= 4'd0;
    end else begin
      button <= {button[1:0], ui_in[0]};
      noise <= {noise[14:0], noise[15] ^ noise[13] ^ noise[12] ^ noise[10]};
      if (rolling && noise[0]) face <= face == 3'd6 ? 3'd1 : face + 3'd1;
      if (landed && face == 3'd6) sixes <= sixes + 4'd1;
    end
  end

  reg [6:0] segments;
  always @* begin
    case (face)
      3'd1:    segments = 7'b0000110;
      3'd2:    segments = 7'b1011011;
      3'd3:    segments = 7'b1001111;
      3'd4:    segments = 7'b1100110;
      3'd5:    segments = 7'b1101101;
      default: segments = 7'b1111101;
    endcase
  end

  assign uo_out = {rolling, segments};
  assign uio_out = {sixes, 4'd0};
  assign uio_oe = 8'b11110000;

endmodule
