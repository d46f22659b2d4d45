{% extends "rtl/decoder.v" %}
{%- block about %}
// A three-weight generator: one seed gives the same pattern again and again, while a counter takes up
// to {{ conflicts }} of its cells through every combination of values.
//
// The first slice of a generator's first load holds, from bit 0: the length of the seed ({{ header.count_at }} bits),
// the count of those cells ({{ header.count_bits }}), and for each in turn the count of slices at which it comes ({{ header.slice_bits }})
// and its chain ({{ header.chain_bits }}). Its other loads take nothing. A length of zero passes the data, for one load.
{%- endblock %}
{%- block body %}
{%- let size = seeder.machine.size() %}
{%- let each = header.position_bits() %}
{%- let bits = header.positions_at + conflicts * each %}
{%- let few = header.count_bits %}
  reg [{{ bits - 1 }}:0] header_q;
  reg [{{ conflicts - 1 }}:0] pattern_q;  // the values of the conflicting cells
  reg [{{ few - 1 }}:0] read_q;
  reg fresh_q;  // this load began the generator

  wire [{{ header.count_at - 1 }}:0] length = header_q[{{ header.count_at - 1 }}:0];
  wire direct = length == {{ header.count_at }}'d0;
  wire [{{ few - 1 }}:0] conflicts = direct ? {{ few }}'d0 : header_q[{{ header.positions_at - 1 }}:{{ header.count_at }}];
  wire [{{ conflicts - 1 }}:0] in_use = ~(~{{ conflicts }}'d0 << conflicts);
  wire exhausted = pattern_q == in_use;

  // The FIFO of positions is read once through in every pattern.
  wire [{{ conflicts - 1 }}:0] reading = ({{ conflicts }}'d1 << read_q) & in_use;
  wire [{{ each - 1 }}:0] position =
{%- for entry in 0..conflicts %}
      reading[{{ entry }}] ? header_q[{{ header.positions_at + entry * each }} +: {{ each }}] :
{%- endfor %}
      {{ each }}'d0;
  wire due = |reading && position[{{ header.slice_bits - 1 }}:0] == count_q;
  wire [{{ frame.chains - 1 }}:0] forced = due ? {{ frame.chains }}'d1 << position[{{ each - 1 }}:{{ header.slice_bits }}] : {{ frame.chains }}'d0;

{% include "rtl/seeder.v" %}

  assign slice_o = direct ? data : |(pattern_q & reading) ? generated | forced : generated & ~forced;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      {header_q, pattern_q, read_q} <= {{ bits + conflicts + few }}'d0;
      fresh_q <= 1'b1;
    end else if (shift_i && first) begin
      if (exhausted) header_q <= slice_i[{{ bits - 1 }}:0];
      pattern_q <= exhausted ? {{ conflicts }}'d0 : pattern_q + {{ conflicts }}'d1;
      read_q    <= {{ few }}'d0;
      fresh_q   <= exhausted;
    end else if (shift_i && due) begin
      read_q <= read_q + {{ few }}'d1;
    end
  end

  // The state in which the generator's first pattern began is kept for the others.
  reg [{{ size - 1 }}:0] seed_q;
  wire seeded = count_q == {{ frame.count(frame.head - 1) }};

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) state_q <= {{ size }}'d0;
    else if (shift_i) state_q <= first ? {{ size }}'d0 : seeded && !fresh_q ? seed_q : state_d;
  end

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) seed_q <= {{ size }}'d0;
    else if (shift_i && seeded && fresh_q) seed_q <= state_d;
  end
{%- endblock %}
