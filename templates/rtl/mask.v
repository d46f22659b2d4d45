{% extends "rtl/decoder.v" %}
{%- block about %}
// ANDs or ORs the data with a second generator, so that the chains see fewer transitions.
//
// A load's first slice holds the length of the mask's seed in its low {{ seeder.length_bits() }} bits, and above them a 1
// for OR. A length of zero passes the data as it is.
{%- endblock %}
{%- block body %}
{%- let bits = seeder.length_bits() %}
  reg  [{{ bits }}:0] header_q;
  wire [{{ bits - 1 }}:0] length = header_q[{{ bits - 1 }}:0];
  wire use_or = header_q[{{ bits }}];

{% include "rtl/seeder.v" %}

  assign slice_o = length == {{ bits }}'d0 ? data : use_or ? data | generated : data & generated;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) header_q <= {{ bits + 1 }}'d0;
    else if (shift_i && first) header_q <= slice_i[{{ bits }}:0];
  end

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) state_q <= {{ seeder.machine.size() }}'d0;
    else if (shift_i) state_q <= first ? {{ seeder.machine.size() }}'d0 : state_d;
  end
{%- endblock %}
