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

  // A single-port RAM of {{ design.depth }} words.
  output wire ram_write_o,  // it takes ram_data_o at this edge
  output wire [{{ address_bits - 1 }}:0] ram_address_o,  // the word to write or to read
  output wire [{{ word_bits - 1 }}:0] ram_data_o,  // valid while ram_write_o is high
  input  wire [{{ word_bits - 1 }}:0] ram_data_i,  // the word addressed at the last edge
{%- endif %}
{%- endblock %}
{%- block body %}
  localparam WidthBits   = {{ design.format.width_bits }};
  localparam MaskBits    = {{ mask_bits }};
  localparam WordBits    = {{ word_bits }};
  localparam AddressBits = {{ address_bits }};
  localparam [CountBits-1:0] LastWriteSlice = {{ design.burst }};
  localparam [CountBits-1:0] LastSlice      = LoadSlices - 1'b1;

  reg enabled_q;                 // this cluster has rectangles
{%- if at_start %}
  reg [AddressBits-1:0] base_q;  // its first word
{%- else %}
  reg new_q;                     // this load began it
{%- endif %}
  reg [AddressBits:0] written_q; // the next word to write
  reg [AddressBits-1:0] read_q;  // the current rectangle's word
  reg [WidthBits-1:0] offset_q;  // that rectangle's slices so far

  // The current rectangle.
  wire [WordBits-1:0] ram_data_read;
  wire [WidthBits-1:0] width = ram_data_read[WidthBits-1:0];
  wire [MaskBits-1:0] mask = ram_data_read[WidthBits +: MaskBits];
  wire [Chains-1:0] selected = {{ spread }};
  wire active = enabled_q && in_data && !past;
  wire reaches_width = width != 0 && offset_q == width - 1'b1;
{%- if design.format.secondary %}

  localparam [1:0] FillMasked = 2'b00;
  localparam [1:0] FillValues = 2'b01;
  localparam [Chains-1:0] NoChains = 0;

  wire [1:0] fill = ram_data_read[WordBits-1 -: 2];
  wire fills_all = fill[1];
  wire value = fills_all ? fill[0] : width[WidthBits-1];
  wire [Chains-1:0] filled = !active ? NoChains : fill == FillMasked ? selected : ~NoChains;
  wire [Chains-1:0] values = fill == FillValues ? selected : {Chains{value}};
  wire ends = !fills_all || reaches_width || count_q == LastSlice;
{%- else %}
{%- if design.format.min_width > 1 %}

  localparam [WidthBits-1:0] MinWidth = {{ design.format.min_width }};

  wire has_mask = width == 0 || width >= MinWidth;
  wire [Chains-1:0] filled = active && has_mask ? selected : 0;
{%- else %}
  wire [Chains-1:0] filled = active ? selected : 0;
{%- endif %}
  wire [Chains-1:0] values = {Chains{ram_data_read[WordBits-1]}};
  wire ends = reaches_width || count_q == LastSlice;
{%- endif %}

  assign slice_o = filled & values | ~filled & data;

  // Each load reads its cluster's words from the first.
  wire starts = shift_i && first;
  wire new_cluster = slice_i[0];
  wire advances = shift_i && active && ends;
{%- if at_start %}
  wire [AddressBits-1:0] first_word = new_cluster ? read_q : base_q;
{%- else %}
  wire [AddressBits-1:0] first_word = 0;
{%- endif %}
  wire [AddressBits-1:0] read_d = starts ? first_word : advances ? read_q + 1'b1 : read_q;
{% if at_start %}
  localparam [AddressBits:0] Depth = {{ design.depth }};

  wire takes_words = written_q < Depth;
{%- else %}
  wire takes_words = new_q;
{%- endif %}
  wire ram_write = shift_i && !first && count_q <= LastWriteSlice && takes_words;
  wire [AddressBits-1:0] ram_address = ram_write ? written_q[AddressBits-1:0] : read_d;
  wire [WordBits-1:0] ram_data = slice_i[WordBits-1:0];
{% if let Some(ram) = ram %}
{{- ram.trim_end() }}
{%- else %}
  assign ram_write_o   = ram_write;
  assign ram_address_o = ram_address;
  assign ram_data_o    = ram_data;
  assign ram_data_read = ram_data_i;
{%- endif %}

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      enabled_q <= 1'b0;
{%- if at_start %}
      base_q    <= 0;
{%- else %}
      new_q     <= 1'b0;
{%- endif %}
      written_q <= 0;
      read_q    <= 0;
      offset_q  <= 0;
    end else begin
      if (starts && new_cluster) enabled_q <= slice_i[1];
{%- if at_start %}
      if (starts) base_q <= read_d;
{%- else %}
      if (starts) new_q <= new_cluster;
      if (starts) written_q <= 0;
{%- endif %}
      if (ram_write) written_q <= written_q + 1'b1;
      if (shift_i && active) offset_q <= ends ? 0 : offset_q + 1'b1;
      read_q <= read_d;
    end
  end
{%- endblock %}
