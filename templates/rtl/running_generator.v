{%- import "rtl/decompressor_macros.v" as rtl %}
  // The generator holds through a capture, and is never cleared.
  reg  [{{ size - 1 }}:0] state_q;
  wire [{{ size - 1 }}:0] stepped;
  wire [{{ size - 1 }}:0] state_d = capture_o ? state_q : stepped;

  {{ top }}_feedback u_feedback (
    .state_i  (state_q),
    .inject_i (update_i ? channel_i : {{ geometry.channels }}'d0),
    .state_o  (stepped)
  );

  {{ top }}_phase_shifter u_phase_shifter (.in_i(state_q), .out_o(slice_o));

  {{ rtl::register("state", size) }}
