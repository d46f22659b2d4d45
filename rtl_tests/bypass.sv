// For 10 chains and 2 channels. In bypass, nothing of the decompressor or the compactor gets through;
// outside it, nothing else does.
module properties (
  input bypass, update, scan_en, shift, capture,
  input [1:0] channels, compacted,
  input [9:0] tails, slice
);
  wire [9:0] heads;
  wire [1:0] outputs;
  wire shifts, captures;

  dut_bypass u_bypass (
    .bypass_i(bypass), .update_i(update), .scan_en_i(scan_en), .channel_i(channels), .tails_i(tails),
    .slice_i(slice), .shift_i(shift), .capture_i(capture), .compacted_i(compacted),
    .heads_o(heads), .shift_o(shifts), .capture_o(captures), .channel_o(outputs)
  );

  always @* begin
    if (bypass) assert ({outputs, heads, shifts, captures} == {tails, channels, scan_en, !scan_en && !update});
    else assert ({outputs, heads, shifts, captures} == {compacted, slice, shift, capture});
  end
endmodule
