{% extends "rtl/decoder.v" %}
{%- block about %}
// Gives zeros to the chains that a load does not select. Its first slice is the selector's register.
{%- if design.shadow %}
// The selected chains take a slice only if its top bit is set, and otherwise the one before again.
{%- endif %}
{%- endblock %}
{%- block body %}
  wire load_selector = shift_i && first;

{% let selector_bits = design.selector.bits %}{% include "rtl/selected.v" %}
{% if design.shadow %}
  localparam ReloadBit = Chains;

  reg  [Chains-1:0] shadow_q;  // what the chains took in the last shift
  wire [Chains-1:0] shadow_d = first ? 0 : slice_o;

  assign slice_o = selected & (slice_i[ReloadBit] ? data : shadow_q);

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) shadow_q <= 0;
    else if (shift_i) shadow_q <= shadow_d;
  end
{%- else %}
  assign slice_o = selected & data;
{%- endif %}
{%- endblock %}
