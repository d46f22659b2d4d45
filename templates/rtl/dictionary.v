{% extends "rtl/decompressor.v" %}
{%- import "rtl/decompressor_macros.v" as rtl %}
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
{%- let chains = geometry.outputs %}
  localparam integer Chains = {{ chains }};
  localparam [{{ offset_bits - 1 }}:0] LastOffset = {{ offset_bits }}'d{{ segment - 1 }};  // the last slice of a segment
  localparam [{{ segment_bits - 1 }}:0] Segments = {{ segment_bits }}'d{{ tables.len() }};  // in a load; later shifts take zeros

  // A code or a plain slice.
  reg  [{{ word_bits - 1 }}:0] word_q;
  wire [{{ word_bits - 1 }}:0] arriving = {{ word_next }};
  wire [{{ word_bits - 1 }}:0] word_d = update_i ? arriving : word_q;
  wire unused_channels = ^channel_i;

  {{ rtl::register("word", word_bits) }}

  // The place of the next slice: its segment, and its offset in that.
  reg [{{ segment_bits - 1 }}:0] segment_q, segment_d;
  reg [{{ offset_bits - 1 }}:0] offset_q, offset_d;

  always @* begin
    segment_d = segment_q;
    offset_d  = offset_q;
    if (capture_o) begin
      segment_d = {{ segment_bits }}'d0;
      offset_d  = {{ offset_bits }}'d0;
    end else if (shift_o && segment_q != Segments) begin
      if (offset_q == LastOffset) begin
        segment_d = segment_q + {{ segment_bits }}'d1;
        offset_d  = {{ offset_bits }}'d0;
      end else begin
        offset_d  = offset_q + {{ offset_bits }}'d1;
      end
    end
  end

  {{ rtl::register("segment", segment_bits) }}

  {{ rtl::register("offset", offset_bits) }}

  // The entry whose code is in the word, its first slice lowest.
  reg [{{ segment * chains - 1 }}:0] entry;

  always @* begin
    case (segment_q)
{%- for table in tables %}
{%- if table.entries.len() == 1 %}
      {{ segment_bits }}'d{{ loop.index0 }}: entry = {{ table.entries[0] }};
{%- else %}
      {{ segment_bits }}'d{{ loop.index0 }}:
        case (word_q[{{ table.code_bits - 1 }}:0])
{%- for entry in table.entries %}
          {% if loop.last %}default{% else %}{{ table.code_bits }}'d{{ loop.index0 }}{% endif %}: entry = {{ entry }};
{%- endfor %}
        endcase
{%- endif %}
{%- endfor %}
      default: entry = {{ segment * chains }}'d0;
    endcase
  end

  assign shift_o   = scan_en_i;
  assign capture_o = !scan_en_i && !update_i;
  assign slice_o   = update_i ? arriving[Chains-1:0] : entry[offset_q * Chains +: Chains];

`ifndef SYNTHESIS
  {{ rtl::never("segment_q == Segments && |offset_q", "the count of slices has run on past the last segment") }}
`endif
{%- endblock %}
