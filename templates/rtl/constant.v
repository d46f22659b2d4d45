{% extends "rtl/decoder.v" %}
{%- block about %}
// Gives zeros to the chains that a load does not select. Its first slice is the selector's register.
{%- if design.shadow %}
// The selected chains take a slice only if its top bit is set, and otherwise the one before again.
{%- endif %}
{%- endblock %}
{%- block body %}
  wire select = shift_i && first;
{% include "rtl/selected.v" %}
{% if design.shadow %}
  reg [{{ frame.chains - 1 }}:0] shadow_q;

  assign slice_o = selected & (slice_i[{{ frame.chains }}] ? data : shadow_q);

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) shadow_q <= {{ frame.chains }}'d0;
    else if (shift_i) shadow_q <= first ? {{ frame.chains }}'d0 : slice_o;
  end
{%- else %}
  assign slice_o = selected & data;
{%- endif %}
{%- endblock %}
