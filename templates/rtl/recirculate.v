{% extends "rtl/decoder.v" %}
{%- block about %}
// The chains that a load does not select take back their own scan-outs. Its first slice is the selector's
// register; unless bit {{ frame.chains }} of it is set too, those chains take zeros.
{%- if design.shadow %}
// In a later slice that bit reloads a shadow register from the bits above it, whose ones spare selected
// chains likewise.
{%- endif %}
{%- if longest_wait > 0 %}
// A shorter chain's clock stays off for the first shifts of a load, so that each bit returns to its cell.
{%- endif %}
{%- endblock %}
{%- block ports %}

  input  wire [{{ frame.chains - 1 }}:0] tails_i,    // the chains' scan-outs
{%- if longest_wait > 0 %}
  output wire [{{ frame.chains - 1 }}:0] clocked_o,  // the chains that obey shift_o and capture_o
{%- endif %}
{%- endblock %}
{%- block body %}
  wire select = shift_i && first;
{% include "rtl/selected.v" %}

  reg has_response_q;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) has_response_q <= 1'b0;
    else if (select) has_response_q <= slice_i[{{ frame.chains }}];
  end
{% if design.shadow %}
  reg  [{{ frame.chains - 1 }}:0] shadow_q;
  wire [{{ frame.chains - 1 }}:0] shadow_d = slice_i[{{ frame.chains }}] ? slice_i[{{ 2 * frame.chains }}:{{ frame.chains + 1 }}] : shadow_q;
  wire [{{ frame.chains - 1 }}:0] driven = selected & ~shadow_d;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) shadow_q <= {{ frame.chains }}'d0;
    else if (shift_o) shadow_q <= shadow_d;
  end
{%- else %}
  wire [{{ frame.chains - 1 }}:0] driven = selected;
{%- endif %}

  // A chain that can capture an unknown has a zero here.
  wire [{{ frame.chains - 1 }}:0] unmasked = {{ unmasked }};
  wire [{{ frame.chains - 1 }}:0] background = has_response_q ? tails_i & unmasked : {{ frame.chains }}'d0;

  assign slice_o = driven & data | ~driven & background;
{%- if longest_wait > 0 %}

  // The shifts until the shortest chain starts.
  reg [{{ wait_bits - 1 }}:0] wait_q;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) wait_q <= {{ wait_bits }}'d{{ longest_wait }};
    else if (capture_i) wait_q <= {{ wait_bits }}'d{{ longest_wait }};
    else if (shift_o && wait_q != {{ wait_bits }}'d0) wait_q <= wait_q - {{ wait_bits }}'d1;
  end
{% for wait in waits %}
  assign clocked_o[{{ loop.index0 }}] = {% if *wait == 0 %}1'b1{% else %}!shift_i || wait_q <= {{ wait_bits }}'d{{ longest_wait - wait }}{% endif %};
{%- endfor %}
{%- endif %}
{%- endblock %}
