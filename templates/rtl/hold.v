{% extends "rtl/decoder.v" %}
{%- block about %}
// Holds a chain's input through each block of {{ block_length }} shifts whose flag is set.
//
// Bit 0 of a load's first slice says whether the next {{ blocks }} slice(s) are new flags, one slice for each
// block; if not, the last load's stay. A chain that holds from the start of a load takes zeros.
{%- endblock %}
{%- block body %}
{%- let flags = blocks * frame.chains %}
  reg update_q;
  reg [{{ flags - 1 }}:0] flags_q;  // the current block's lowest
  reg [{{ frame.chains - 1 }}:0] last_q;
  reg [{{ offset_bits - 1 }}:0] offset_q;

  wire [{{ frame.chains - 1 }}:0] held = flags_q[{{ frame.chains - 1 }}:0];
  wire block_ends = offset_q == {{ offset_bits }}'d{{ block_length - 1 }} || count_q == {{ frame.count(frame.slices() - 1) }};

  assign slice_o = held & last_q | ~held & data;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) update_q <= 1'b0;
    else if (shift_i && first) update_q <= slice_i[0];
  end

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) flags_q <= {{ flags }}'d0;
    else if (shift_i && (in_data ? block_ends && !past : update_q && !first))
      flags_q <= {% if blocks > 1 %}{in_data ? held : data, flags_q[{{ flags - 1 }}:{{ frame.chains }}]}{% else %}in_data ? held : data{% endif %};
  end

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) {last_q, offset_q} <= {{ frame.chains + offset_bits }}'d0;
    else if (capture_i) {last_q, offset_q} <= {{ frame.chains + offset_bits }}'d0;
    else if (shift_o) {last_q, offset_q} <= {slice_o, block_ends ? {{ offset_bits }}'d0 : offset_q + {{ offset_bits }}'d1};
  end
{%- endblock %}
