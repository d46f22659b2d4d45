{% extends "rtl/decompressor.v" %}
{%- block about %}
// A dictionary for each segment of {{ segment }} shifts. While update_i is high the channels shift into word_q,
// highest bits first.
//
//   update_i scan_en_i
//      1        0      the chains hold, while a code or the start of a plain slice arrives
//      1        1      the chains take the word itself, with the bits now on the channels
//      0        1      the chains take the next slice of the entry whose code is in the word
//      0        0      the chains capture
{%- endblock %}
{%- block body %}
{%- let n = geometry.outputs %}
  reg  [{{ word_bits - 1 }}:0] word_q;
  wire [{{ word_bits - 1 }}:0] word_d = {{ word_next }};
  reg  [{{ segment_bits - 1 }}:0] segment_q;
  reg  [{{ offset_bits - 1 }}:0] offset_q;
  reg  [{{ segment * n - 1 }}:0] entry;  // its first slice lowest
  wire unused_bits = ^{word_q, channel_i};

  assign shift_o   = scan_en_i;
  assign capture_o = !scan_en_i && !update_i;
  assign slice_o   = update_i ? word_d[{{ n - 1 }}:0] : entry[offset_q * {{ n }} +: {{ n }}];

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) word_q <= {{ word_bits }}'d0;
    else if (update_i) word_q <= word_d;
  end

  wire segment_ends = offset_q == {{ offset_bits }}'d{{ segment - 1 }};

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) {segment_q, offset_q} <= {{ segment_bits + offset_bits }}'d0;
    else if (capture_o) {segment_q, offset_q} <= {{ segment_bits + offset_bits }}'d0;
    else if (shift_o && segment_q != {{ segment_bits }}'d{{ tables.len() }}) begin
      offset_q <= segment_ends ? {{ offset_bits }}'d0 : offset_q + {{ offset_bits }}'d1;
      if (segment_ends) segment_q <= segment_q + {{ segment_bits }}'d1;
    end
  end

  always @* begin
    case (segment_q)
{%- for (bits, entries) in tables %}
{%- if entries.len() == 1 %}
      {{ segment_bits }}'d{{ loop.index0 }}: entry = {{ entries[0] }};
{%- else %}
      {{ segment_bits }}'d{{ loop.index0 }}:
        case (word_q[{{ bits - 1 }}:0])
{%- for entry in entries %}
          {% if loop.last %}default{% else %}{{ bits }}'d{{ loop.index0 }}{% endif %}: entry = {{ entry }};
{%- endfor %}
        endcase
{%- endif %}
{%- endfor %}
      default: entry = {{ segment * n }}'d0;
    endcase
  end
{%- endblock %}
