// Counts how often each of 32 values arrives, written for the tutorials. histogram.stil has its test cubes.
module histogram (
  input  wire       clk,
  input  wire       strobe,
  input  wire [4:0] value,
  output reg  [7:0] readout
);

  reg         valid;
  reg [4:0]   bin;
  reg [255:0] counts;  // eight bits for each bin

  wire [7:0] count = counts[8*bin +: 8];
  wire [7:0] incremented = count + 8'd1;

  integer i;
  always @(posedge clk) begin
    valid <= strobe;
    bin <= value;
    readout <= count;
    for (i = 0; i < 32; i = i + 1) begin
      if (valid && bin == i) counts[8*i +: 8] <= incremented;
    end
  end

endmodule
