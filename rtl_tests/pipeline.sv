// A word comes out exactly Depth cycles after it went in.
module properties (
  input clk,
  input [2:0] data
);
  wire [2:0] delayed;
  reg [2:0] one, two, three;

  dut_pipeline #(.Width(3), .Depth(3)) u_pipeline (.clk_i(clk), .data_i(data), .data_o(delayed));

  always @(posedge clk) {one, two, three} <= {data, one, two};
  always @* assert (delayed == three);
endmodule
