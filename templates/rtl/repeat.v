{% extends "rtl/decoder.v" %}
{%- block about %}
// Joins the decompressor's common data, which the tester repeats for a whole cluster of patterns, with
// the bits of a unique generator. The top half of a slice says which chains take the common data.
//
// While unique_i is high the chains hold and the decompressor is in reset; with update_i, the unique
// generator then takes in the highest {{ unique_channels }} channel(s). It also runs as the chains shift, and only
// rst_ni clears it. If bit 0 of a load's first slice is low, every chain takes the common data.
{%- if balance %}
// With swap_i high, the channels are rotated down by {{ unique_channels }} first.
{%- endif %}
{%- endblock %}
{%- block ports %}

  // From the tester, and on to the decompressor.
  input  wire update_i,
  input  wire unique_i,
{%- if balance %}
  input  wire swap_i,
{%- endif %}
  input  wire [{{ channels - 1 }}:0] channel_i,
  output wire [{{ common_channels - 1 }}:0] channel_o,
  output wire restart_no,
{%- endblock %}
{%- block capture %} && !unique_i{% endblock %}
{%- block body %}
  wire [{{ channels - 1 }}:0] channels = {% if balance %}swap_i ? {channel_i[{{ unique_channels - 1 }}:0], channel_i[{{ channels - 1 }}:{{ unique_channels }}]} : {% endif %}channel_i;
  wire feeding = unique_i && update_i;

  assign channel_o  = channels[{{ common_channels - 1 }}:0];
  assign restart_no = rst_ni && !unique_i;

  reg  enabled_q;
  reg  [{{ size - 1 }}:0] state_q;
  wire [{{ size - 1 }}:0] state_d;
  wire [{{ frame.chains - 1 }}:0] generated;
  wire [{{ frame.chains - 1 }}:0] common = enabled_q ? slice_i[{{ frame.width - 1 }}:{{ frame.chains }}] : ~{{ frame.chains }}'d0;

  {{ top }}_second_feedback u_feedback (
    .state_i  (state_q),
    .inject_i (feeding ? channels[{{ channels - 1 }}:{{ channels - unique_channels }}] : {{ unique_channels }}'d0),
    .state_o  (state_d)
  );

  {{ top }}_second_phase_shifter u_phase_shifter (.in_i(state_q), .out_o(generated));

  assign slice_o = common & data | ~common & generated;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) {enabled_q, state_q} <= {{ size + 1 }}'d0;
    else if (feeding || shift_o) state_q <= state_d;
    else if (shift_i && first) enabled_q <= slice_i[0];
  end
{%- endblock %}
