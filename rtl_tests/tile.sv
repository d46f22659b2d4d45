// For 10 chains of 15 and tiles of 4. Whenever the slices come, every fifth of a load's 19 is control and shifts
// nothing, and the others reach just the chains that it opened. Past the load, every slice shifts.
module properties (
  input clk,
  input shift,
  input [9:0] slice
);
  reg [5:0] slices;
  reg [9:0] opened;
  wire [9:0] heads;
  wire chains_shift;

  wire is_control = slices == 0 || slices == 5 || slices == 10 || slices == 15;

  dut_decoder u_decoder (
    .clk_i(clk), .rst_ni(1'b1), .slice_i(slice), .shift_i(shift), .capture_i(1'b0),
    .slice_o(heads), .shift_o(chains_shift), .capture_o()
  );

  always @(posedge clk) begin
    slices <= slices + shift;
    if (shift && is_control) opened <= slice;
  end

  always @* begin
    assert (chains_shift == (shift && !is_control));
    if (chains_shift) assert (heads == (slice & opened));
  end
endmodule
