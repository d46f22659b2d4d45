{% extends "rtl/decoder.v" %}
{%- block about %}
// Gives each chain either the data or zeros, for {{ design.length }} shift(s) at a time.
//
// A band is one slice of control and then the data of those shifts. The last band of a load may have fewer. The
// chains hold during the control, whose bit for a chain is 1 if that chain is to take the data.
{%- endblock %}
{%- block load %}{{ frame.slices() }} slices, in {{ bands }} band(s){% endblock %}
{%- block shift %}  localparam LengthBits = {{ design.length_bits() }};
  localparam [LengthBits-1:0] Length = {{ design.length }};

  // The shifts of this band so far. Past the end of a load no band begins, so the chains can be flushed.
  reg  [LengthBits-1:0] shifts_q;
  wire begins_band = !in_data || (shifts_q == Length && !past);
  wire [LengthBits-1:0] shifts_d = begins_band ? 0 : shifts_q + 1'b1;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) shifts_q <= 0;
    else if (shift_i) shifts_q <= shifts_d;
  end

  assign shift_o   = shift_i && !begins_band;
{%- endblock %}
{%- block body %}
  reg [Chains-1:0] open_q;  // the chains that take the data in this band

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) open_q <= 0;
    else if (shift_i && begins_band) open_q <= data;
  end

  assign slice_o = data & open_q;
{%- endblock %}
