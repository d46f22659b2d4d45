
  reg  [{{ size - 1 }}:0] state_q;
  wire [{{ size - 1 }}:0] state_d;

  {{ top }}_feedback u_feedback (
    .state_i  (state_q),
    .inject_i (update_i ? channel_i : {{ geometry.channels }}'d0),
    .state_o  (state_d)
  );

  {{ top }}_phase_shifter u_phase_shifter (.in_i(state_q), .out_o(slice_o));

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) state_q <= {{ size }}'d0;
    else if (!capture_o) state_q <= state_d;
  end
