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

  {{ rtl::phase_shifter(top, "state_q", size, geometry) }}

  {{ rtl::restarted_register("state", size, geometry) }}
