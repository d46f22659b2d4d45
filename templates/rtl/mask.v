{% extends "rtl/decoder.v" %}
{%- block about %}
// ANDs or ORs the data with a second generator, so that the chains see fewer transitions.
//
// A load's first slice holds the length of the mask's seed in its low {{ seeder.length_bits() }} bits, and above them a 1
// for OR. A length of zero passes the data as it is.
{%- endblock %}
{%- block body %}
  localparam LengthBits = {{ seeder.length_bits() }};

  reg  [LengthBits:0] header_q;
  wire [LengthBits-1:0] length = header_q[LengthBits-1:0];
  wire use_or = header_q[LengthBits];

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) header_q <= 0;
    else if (shift_i && first) header_q <= slice_i[LengthBits:0];
  end

{% include "rtl/seeder.v" %}

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) state_q <= 0;
    else if (shift_i) state_q <= first ? 0 : state_d;
  end

  wire [Chains-1:0] masked = use_or ? data | generated : data & generated;

  assign slice_o = length == 0 ? data : masked;
{%- endblock %}
