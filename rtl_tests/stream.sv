// For chains of 15 and 2 channels. Whatever waits the header sets, up to 15, a load of 15 + waits
// cycles has exactly 15 shifts, and its last cycle is one of them.
module properties (
  input clk,
  input [1:0] noise
);
  (* anyconst *) reg [3:0] waits;
  reg [5:0] cycle, shifts;
  wire shift, capture;

  wire header = cycle < 6;
  wire [1:0] channels = cycle == 4 ? waits[3:2] : cycle == 5 ? waits[1:0] : header ? 2'b00 : noise;

  dut_decompressor u_decompressor (
    .clk_i(clk), .rst_ni(1'b1), .update_i(1'b1), .scan_en_i(!header), .channel_i(channels),
    .slice_o(), .shift_o(shift), .capture_o(capture)
  );

  always @(posedge clk) {cycle, shifts} <= {cycle + 6'd1, shifts + shift};
  always @* begin
    assert (!capture && !(header && shift));
    if (cycle == 6 + 14 + waits) assert (shift && shifts == 14);
  end
endmodule
