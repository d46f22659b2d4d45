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
  localparam FlagBit = Chains;

  wire load_selector = shift_i && first;

{% let selector_bits = design.selector.bits %}{% include "rtl/selected.v" %}

  reg has_response_q;  // the cells hold a response that is fit to take back

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) has_response_q <= 1'b0;
    else if (load_selector) has_response_q <= slice_i[FlagBit];
  end
{% if design.shadow %}
  reg  [Chains-1:0] shadow_q;
  wire [Chains-1:0] shadow_d = slice_i[FlagBit] ? slice_i[FlagBit+1 +: Chains] : shadow_q;
  wire [Chains-1:0] driven = selected & ~shadow_d;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) shadow_q <= 0;
    else if (shift_o) shadow_q <= shadow_d;
  end
{%- else %}
  wire [Chains-1:0] driven = selected;
{%- endif %}

  // A chain that can capture an unknown has a zero here.
  localparam [Chains-1:0] Unmasked = {{ unmasked }};

  wire [Chains-1:0] background = has_response_q ? tails_i & Unmasked : 0;

  assign slice_o = driven & data | ~driven & background;
{%- if longest_wait > 0 %}

  localparam WaitBits = {{ wait_bits }};
  localparam [WaitBits-1:0] LongestWait = {{ longest_wait }};

  reg [WaitBits-1:0] wait_q;  // the shifts until the shortest chain starts

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) wait_q <= LongestWait;
    else if (capture_i) wait_q <= LongestWait;
    else if (shift_o && wait_q != 0) wait_q <= wait_q - 1'b1;
  end

  // Each chain sits out as many shifts as it is shorter than the longest.
{%- for wait in waits %}
  assign clocked_o[{{ loop.index0 }}] = {% if *wait == 0 %}1'b1{% else %}!shift_i || wait_q <= LongestWait - {{ wait_bits }}'d{{ wait }}{% endif %};
{%- endfor %}
{%- endif %}
{%- endblock %}
