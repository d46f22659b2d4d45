{% extends "rtl/decompressor.v" %}
{%- import "rtl/decompressor_macros.v" as rtl %}
{%- block about %}
// Streaming decompression. The generator runs while update_i or scan_en_i is high, takes in the
// channels while update_i is high, and is never cleared. A dense pattern gets more tester bits by
// making the chains wait:
//
//   update_i scan_en_i
//      1        0      the channels also shift into waits_q, highest bits first
//      1        1      the chains shift in {{ geometry.slices }} of every {{ geometry.slices }} + waits_q cycles, evenly spread
//      0        1      the chains shift
//      0        0      the chains capture
{%- endblock %}
{%- block body %}
  localparam [{{ bits }}:0] Slices = {{ bits + 1 }}'d{{ geometry.slices }};  // the shifts of one load

  wire header = update_i && !scan_en_i;
  wire paced  = update_i && scan_en_i;

  // The cycles of a load in which the chains do not shift.
  reg  [{{ bits - 1 }}:0] waits_q;
  wire [{{ bits - 1 }}:0] waits_d = header ? {{ waits_next }} : waits_q;

  {{ rtl::restarted_register("waits", bits, geometry) }}

  // Bresenham's line: a wait earns credit, and a shift spends it.
  reg  [{{ bits }}:0] credit_q, credit_d;
  wire due = credit_q >= {1'b0, waits_q}{% if geometry.restarts %} || !restart_ni{% endif %};

  always @* begin
    if (!paced) credit_d = {{ bits + 1 }}'d0;
    else if (due) credit_d = credit_q - {1'b0, waits_q};
    else credit_d = credit_q + Slices;
  end

  {{ rtl::restarted_register("credit", bits + 1, geometry) }}

  assign shift_o   = scan_en_i && (due || !update_i);
  assign capture_o = !scan_en_i && !update_i;
{% include "rtl/running_generator.v" %}

`ifndef SYNTHESIS
  {{ rtl::never("credit_q >= {1'b0, waits_q} + Slices", "the chains have waited past their turn to shift") }}
`endif
{%- endblock %}
