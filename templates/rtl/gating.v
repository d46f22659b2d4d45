{% extends "rtl/decoder.v" %}
{%- block about %}
// Chooses the chains that shift in a load, and those that capture after it. The others get no clock.
//
// Bit 0 of a load's first slice says whether the second is a new register for the selector of the chains
// that shift. Bit 1 says whether the third is a new set of chains that are spared the capture. Out of reset
// every chain shifts and captures.
{%- endblock %}
{%- block ports %}

  output wire [{{ frame.chains - 1 }}:0] clocked_o,  // the chains that obey shift_o and capture_o
{%- endblock %}
{%- block body %}
  // The slices of control after the first, and the bits of the first that announce them.
  localparam [CountBits-1:0] SelectorSlice = 1;
  localparam [CountBits-1:0] SparedSlice   = 2;
  localparam SelectorFlag = 0;
  localparam SparedFlag   = 1;

  reg [1:0] is_new_q;
  reg [Chains-1:0] spared_q;  // the chains that do not capture

  wire load_selector = shift_i && count_q == SelectorSlice && is_new_q[SelectorFlag];
  wire load_spared   = shift_i && count_q == SparedSlice && is_new_q[SparedFlag];

{% include "rtl/selected.v" %}

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) is_new_q <= 0;
    else if (shift_i && first) is_new_q <= slice_i[1:0];
  end

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) spared_q <= 0;
    else if (load_spared) spared_q <= data;
  end

  assign slice_o   = data;
  assign clocked_o = capture_i ? ~spared_q : selected;
{%- endblock %}
