{% extends "rtl/decompressor.v" %}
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
  reg  [{{ size - 1 }}:0] state_q;
  wire [{{ size - 1 }}:0] state_d;

  assign shift_o   = scan_en_i;
  assign capture_o = !scan_en_i && !update_i;
{%- if let Some(retention) = retention %}
{%- let kept = retention.depth * geometry.channels %}
{%- let count_bits = crate::gf2::bit_length(retention.group - 1) %}

  // A pattern may capture for several cycles; only the first of them ends it.
  reg  loading_q;
  reg  [{{ count_bits - 1 }}:0] pattern_q;
  wire pattern_ends = capture_o && loading_q;
  wire group_ends   = pattern_ends && pattern_q == {{ count_bits }}'d{{ retention.group - 1 }};

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      loading_q <= 1'b0;
      pattern_q <= {{ count_bits }}'d0;
    end else begin
      loading_q <= !capture_o;
      if (pattern_ends) pattern_q <= group_ends ? {{ count_bits }}'d0 : pattern_q + {{ count_bits }}'d1;
    end
  end

  reg [{{ kept - 1 }}:0] kept_q;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) kept_q <= {{ kept }}'d0;
    else if (group_ends) kept_q <= {{ kept }}'d0;
    else if (update_i) kept_q <= {{ kept_next }};
  end
{%- endif %}

  {{ top }}_feedback u_feedback (
    .state_i  (state_q),
    .inject_i (update_i ? {{ injected }} : {{ injectors }}'d0),
    .state_o  (state_d)
  );

  {{ top }}_phase_shifter u_phase_shifter (.in_i(state_q), .out_o(slice_o));

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) state_q <= {{ size }}'d0;
    else if (!capture_o) state_q <= state_d;
{%- if let Some(restart) = restart %}
    else if (pattern_ends) state_q <= group_ends ? {{ size }}'d0 : {{ restart }};
{%- else %}
    else state_q <= {{ size }}'d0;
{%- endif %}
  end
{%- endblock %}
