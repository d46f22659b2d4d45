{% extends "rtl/decoder.v" %}
{%- block about %}
// Fills rectangles of slices and chains with constants, as the words of a control RAM say.
//
// Bit 0 of a load's first slice begins a new cluster, and bit 1 then says whether it has rectangles.
{%- if at_start %}
// From reset, the next {{ design.burst }} slice(s) of each load are written to the RAM until it is full, and each
// cluster's words follow the last one's.
{%- else %}
// If it begins one, the next {{ design.burst }} slice(s) are written to the RAM.
{%- endif %}
// From bit 0, a word is a width ({{ design.format.width_bits }} bits; zero runs to the end of the load), a mask ({{ mask_bits }}) and a fill.
{%- if design.format.secondary %}
// The fill `1v` gives every chain v. `01` is one slice, whose values are the mask. `00` is one slice, in
// which the chains of the mask take the top bit of the width.
{%- else %}
// The chains of the mask take the fill{% if design.format.min_width > 1 %}, unless the width is under {{ design.format.min_width }}{% endif %}.
{%- endif %}
{%- endblock %}
{%- block ports %}
{%- if ram.is_none() %}

  // A single-port RAM of {{ design.depth }} words, which gives the word addressed at the last edge.
  output wire ram_write_o,
  output wire [{{ address_bits - 1 }}:0] ram_address_o,
  output wire [{{ word_bits - 1 }}:0] ram_data_o,
  input  wire [{{ word_bits - 1 }}:0] ram_data_i,
{%- endif %}
{%- endblock %}
{%- block body %}
{%- let w = design.format.width_bits %}
{%- let a = address_bits %}
{%- let n = frame.chains %}
  reg enabled_q;{% if !at_start %}
  reg new_q;{% endif %}
  reg [{{ a }}:0] written_q;
  reg [{{ a - 1 }}:0] read_q{% if at_start %}, base_q{% endif %};
  reg [{{ w - 1 }}:0] offset_q;

  wire [{{ word_bits - 1 }}:0] ram_data_read;
  wire active = enabled_q && in_data && !past;
  wire [{{ w - 1 }}:0] width = ram_data_read[{{ w - 1 }}:0];
  wire [{{ mask_bits - 1 }}:0] mask = ram_data_read[{{ w + mask_bits - 1 }}:{{ w }}];
  wire [{{ n - 1 }}:0] selected = {{ spread }};
  wire reaches_width = width != {{ w }}'d0 && offset_q == width - {{ w }}'d1;
{%- if design.format.secondary %}
  wire [1:0] fill = ram_data_read[{{ word_bits - 1 }}:{{ word_bits - 2 }}];
  wire [{{ n - 1 }}:0] filled = !active ? {{ n }}'d0 : fill == 2'b00 ? selected : ~{{ n }}'d0;
  wire [{{ n - 1 }}:0] values = fill == 2'b01 ? selected : { {{- n }}{fill[1] ? fill[0] : width[{{ w - 1 }}]}};
  wire ends = !fill[1] || reaches_width || count_q == {{ frame.count(frame.slices() - 1) }};
{%- else %}
  wire [{{ n - 1 }}:0] filled = active{% if design.format.min_width > 1 %} && (width == {{ w }}'d0 || width >= {{ w }}'d{{ design.format.min_width }}){% endif %} ? selected : {{ n }}'d0;
  wire [{{ n - 1 }}:0] values = { {{- n }}{ram_data_read[{{ word_bits - 1 }}]}};
  wire ends = reaches_width || count_q == {{ frame.count(frame.slices() - 1) }};
{%- endif %}

  assign slice_o = filled & values | ~filled & data;

  wire starts = shift_i && first;
  wire [{{ a - 1 }}:0] read_d =
      starts ? {% if at_start %}(slice_i[0] ? read_q : base_q){% else %}{{ a }}'d0{% endif %} : shift_i && active && ends ? read_q + {{ a }}'d1 : read_q;

  wire ram_write = shift_i && !first && count_q <= {{ frame.count(design.burst) }} && {% if at_start %}written_q < {{ a + 1 }}'d{{ design.depth }}{% else %}new_q{% endif %};
  wire [{{ a - 1 }}:0] ram_address = ram_write ? written_q[{{ a - 1 }}:0] : read_d;
  wire [{{ word_bits - 1 }}:0] ram_data = slice_i[{{ word_bits - 1 }}:0];
{% if let Some(ram) = ram %}
{{- ram.trim_end() }}
{%- else %}
  assign {ram_write_o, ram_address_o, ram_data_o} = {ram_write, ram_address, ram_data};
  assign ram_data_read = ram_data_i;
{%- endif %}

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      {enabled_q, {% if at_start %}base_q{% else %}new_q{% endif %}} <= {% if at_start %}{{ a + 1 }}{% else %}2{% endif %}'d0;
      {written_q, read_q, offset_q} <= {{ 2 * a + 1 + w }}'d0;
    end else begin
      if (starts && slice_i[0]) enabled_q <= slice_i[1];
{%- if at_start %}
      if (starts) base_q <= read_d;
{%- else %}
      if (starts) {new_q, written_q} <= {slice_i[0], {{ a + 1 }}'d0};
{%- endif %}
      if (ram_write) written_q <= written_q + {{ a + 1 }}'d1;
      if (shift_i && active) offset_q <= ends ? {{ w }}'d0 : offset_q + {{ w }}'d1;
      read_q <= read_d;
    end
  end
{%- endblock %}
