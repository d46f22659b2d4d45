{% extends "rtl/decompressor.v" %}
{%- import "rtl/decompressor_macros.v" as rtl %}
{%- block about %}
// Continuous-flow decompression. The generator runs while update_i or scan_en_i is high, and takes
// in the channels while update_i is high. A cycle with both low captures, and ends the pattern:
{%- match retention %}
{%- when None %}
// the generator is cleared.
{%- when Some(retention) %}
{%- if retention.is_fifo() %}
// the generator is cleared, but the last {{ retention.depth }} words of the channels stay in a FIFO, and
// are injected again as the next pattern's arrive.
{%- else %}
// the generator restarts from the last {{ retention.depth }} words of the channels, kept in a shadow register.
{%- endif %}
// Nothing is carried from one group of {{ retention.group }} patterns to the next.
{%- endmatch %}
{%- endblock %}
{%- block body %}
  assign shift_o   = scan_en_i;
  assign capture_o = !scan_en_i && !update_i;
{%- if let Some(retention) = retention %}
{%- let kept = retention.depth * geometry.channels %}
{%- let count_bits = crate::gf2::bit_length(retention.group - 1) %}

  localparam [{{ count_bits - 1 }}:0] LastPattern = {{ count_bits }}'d{{ retention.group - 1 }};  // of a group

  // A pattern may capture for several cycles; only the first of them ends it.
  reg  loading_q;
  wire loading_d    = !capture_o;
  wire pattern_ends = capture_o && loading_q;

  {{ rtl::restarted_register("loading", 1, geometry) }}

  // The pattern's place in its group.
  reg  [{{ count_bits - 1 }}:0] pattern_q, pattern_d;
  wire group_ends = pattern_ends && pattern_q == LastPattern;

  always @* begin
    if (group_ends) pattern_d = {{ count_bits }}'d0;
    else if (pattern_ends) pattern_d = pattern_q + {{ count_bits }}'d1;
    else pattern_d = pattern_q;
  end

  {{ rtl::restarted_register("pattern", count_bits, geometry) }}

  // The last words of the channels, the newest lowest.
  reg [{{ kept - 1 }}:0] kept_q, kept_d;

  always @* begin
    if (group_ends) kept_d = {{ kept }}'d0;
    else if (update_i) kept_d = {{ kept_next }};
    else kept_d = kept_q;
  end

  {{ rtl::restarted_register("kept", kept, geometry) }}
{%- if !retention.group.is_power_of_two() %}

`ifndef SYNTHESIS
  {{ rtl::never("pattern_q > LastPattern", "the count of patterns has passed the end of its group") }}
`endif
{%- endif %}
{%- endif %}

  reg  [{{ size - 1 }}:0] state_q, state_d;
  wire [{{ size - 1 }}:0] stepped;

  {{ top }}_feedback u_feedback (
    .state_i  (state_q),
    .inject_i (update_i ? {{ injected }} : {{ injectors }}'d0),
    .state_o  (stepped)
  );

  {{ rtl::phase_shifter(top, "state_q", size, geometry) }}

  always @* begin
    if (!capture_o) state_d = stepped;
{%- if let Some(restart) = restart %}
    else if (!pattern_ends) state_d = state_q;
    else if (!group_ends) state_d = {{ restart }};
{%- endif %}
    else state_d = {{ size }}'d0;
  end

  {{ rtl::restarted_register("state", size, geometry) }}
{%- endblock %}
