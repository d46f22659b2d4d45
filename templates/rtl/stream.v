{% extends "rtl/decompressor.v" %}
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
  reg [{{ bits - 1 }}:0] waits_q;

  // Bresenham's line: a wait earns credit, and a shift spends it.
  reg  [{{ bits }}:0] credit_q;
  wire due = credit_q >= {1'b0, waits_q};

  assign shift_o   = scan_en_i && (due || !update_i);
  assign capture_o = !scan_en_i && !update_i;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) waits_q <= {{ bits }}'d0;
    else if (update_i && !scan_en_i) waits_q <= {{ waits_next }};
  end

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) credit_q <= {{ bits + 1 }}'d0;
    else if (!scan_en_i || !update_i) credit_q <= {{ bits + 1 }}'d0;
    else if (due) credit_q <= credit_q - {1'b0, waits_q};
    else credit_q <= credit_q + {{ bits + 1 }}'d{{ geometry.slices }};
  end
{% include "rtl/running_generator.v" %}
{%- endblock %}
