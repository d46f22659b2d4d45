{% extends "rtl/decoder.v" %}
{%- block about %}
// A three-weight generator: one seed gives the same pattern again and again, while a counter takes up
// to {{ conflicts }} of its cells through every combination of values.
//
// The first slice of a generator's first load holds, from bit 0: the length of the seed ({{ header.length_bits }} bits),
// the count of those cells ({{ header.count_bits }}), and for each in turn the count of slices at which it comes ({{ header.slice_bits }})
// and its chain ({{ header.chain_bits }}). Its other loads take nothing. A length of zero passes the data, for one load.
{%- endblock %}
{%- block body %}
  localparam FifoDepth    = {{ conflicts }};
  localparam LengthBits   = {{ header.length_bits }};
  localparam ConflictBits = {{ header.count_bits }};
  localparam ChainBits    = {{ header.chain_bits }};
  localparam PositionBits = CountBits + ChainBits;
  localparam PositionsAt  = LengthBits + ConflictBits;
  localparam HeaderBits   = PositionsAt + FifoDepth * PositionBits;
  localparam [CountBits-1:0] LastSeedSlice = ControlSlices - 1'b1;
  localparam [FifoDepth-1:0] FirstEntry    = 1;
  localparam [Chains-1:0]    FirstChain    = 1;

  reg [HeaderBits-1:0] header_q;
  reg [FifoDepth-1:0] pattern_q;  // the values of the conflicting cells
  reg [ConflictBits-1:0] read_q;  // the conflicting cells of this load so far
  reg fresh_q;                    // this load began the generator

  wire [LengthBits-1:0] length = header_q[LengthBits-1:0];
  wire direct = length == 0;
  wire [ConflictBits-1:0] conflicts = direct ? 0 : header_q[LengthBits +: ConflictBits];
  wire [FifoDepth-1:0] in_use = ~({FifoDepth{1'b1}} << conflicts);
  wire exhausted = pattern_q == in_use;

  // The FIFO of positions is read once through in every pattern.
  wire [FifoDepth-1:0] reading = (FirstEntry << read_q) & in_use;
  wire [PositionBits-1:0] position =
{%- for entry in 0..conflicts %}
      reading[{{ entry }}] ? header_q[PositionsAt + {{ entry }} * PositionBits +: PositionBits] :
{%- endfor %}
      0;
  wire due = |reading && position[CountBits-1:0] == count_q;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      header_q  <= 0;
      pattern_q <= 0;
      read_q    <= 0;
      fresh_q   <= 1'b1;
    end else if (shift_i && first) begin
      if (exhausted) header_q <= slice_i[HeaderBits-1:0];
      pattern_q <= exhausted ? 0 : pattern_q + 1'b1;
      read_q    <= 0;
      fresh_q   <= exhausted;
    end else if (shift_i && due) begin
      read_q <= read_q + 1'b1;
    end
  end

{% include "rtl/seeder.v" %}

  // The state in which the generator's first pattern began is kept for the others.
  reg [GeneratorBits-1:0] seed_q;
  wire seeded = count_q == LastSeedSlice;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) state_q <= 0;
    else if (shift_i) state_q <= first ? 0 : seeded && !fresh_q ? seed_q : state_d;
  end

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) seed_q <= 0;
    else if (shift_i && seeded && fresh_q) seed_q <= state_d;
  end

  // A conflicting cell takes its bit of the pattern's number, in place of the generator's.
  wire [Chains-1:0] forced = due ? FirstChain << position[CountBits +: ChainBits] : 0;
  wire forced_value = |(pattern_q & reading);
  wire [Chains-1:0] weighted = forced_value ? generated | forced : generated & ~forced;

  assign slice_o = direct ? data : weighted;
{%- endblock %}
