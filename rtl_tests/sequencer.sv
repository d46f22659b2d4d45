// Whatever the channel carries, the chains hold while the block is paused or in reset, and functional mode
// lets the core run.
module properties (
  input clk,
  input mode,
  input channel,
  input due
);
  reg started;
  wire test_mode = started && mode;
  wire rst_n, run, update, scan_en, bypass, load_mask;

  dut_sequencer u_sequencer (
    .clk_i(clk), .test_mode_i(test_mode), .channel_i(channel), .shift_i(scan_en && due),
    .rst_no(rst_n), .run_o(run), .update_o(update), .scan_en_o(scan_en), .bypass_o(bypass), .load_mask_o(load_mask)
  );

  always @(posedge clk) started <= 1'b1;
  always @* begin
    if (!test_mode) assert (!rst_n && !run && !update && !scan_en && !bypass && !load_mask);
    if (test_mode && (!run || !rst_n)) assert (update && !scan_en && !bypass);
    if (load_mask) assert (!run);
  end
endmodule
