{% extends "rtl/decoder.v" %}
{%- block about %}
// Holds a chain's input through each block of {{ block_length }} shifts whose flag is set.
//
// Bit 0 of a load's first slice says whether the next {{ blocks }} slice(s) are new flags, one slice for each
// block; if not, the last load's stay. A chain that holds from the start of a load takes zeros.
{%- endblock %}
{%- block body %}
  localparam Blocks     = {{ blocks }};
  localparam OffsetBits = {{ offset_bits }};
  localparam [OffsetBits-1:0] LastOffset = {{ block_length - 1 }};
  localparam [CountBits-1:0]  LastSlice  = LoadSlices - 1'b1;

  reg update_q;                     // this load brings new flags
  reg [Blocks*Chains-1:0] flags_q;  // the current block's lowest
  reg [Chains-1:0] last_q;          // what the chains took in the last shift
  reg [OffsetBits-1:0] offset_q;    // the shifts of this block so far

  wire [Chains-1:0] held = flags_q[Chains-1:0];
  wire block_ends = offset_q == LastOffset || count_q == LastSlice;

  assign slice_o = held & last_q | ~held & data;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) update_q <= 1'b0;
    else if (shift_i && first) update_q <= slice_i[0];
  end

  // New flags enter at the top. During the data the flags go round, and so are there for the next load.
  wire flags_move = shift_i && (in_data ? block_ends && !past : update_q && !first);
  wire [Chains-1:0] entering = in_data ? held : data;
  wire [Blocks*Chains-1:0] flags_d = {% if blocks > 1 %}{entering, flags_q[Blocks*Chains-1:Chains]}{% else %}entering{% endif %};

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) flags_q <= 0;
    else if (flags_move) flags_q <= flags_d;
  end

  wire [OffsetBits-1:0] offset_d = block_ends ? 0 : offset_q + 1'b1;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      last_q   <= 0;
      offset_q <= 0;
    end else if (capture_i) begin
      last_q   <= 0;
      offset_q <= 0;
    end else if (shift_o) begin
      last_q   <= slice_o;
      offset_q <= offset_d;
    end
  end
{%- endblock %}
