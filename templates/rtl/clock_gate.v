{% include "rtl/notice.v" %}
// A glitch-free clock gate. Replace its body with your library's integrated cell, and keep its ports.

`default_nettype none

module {{ hardware.name }}_clock_gate (
  input  wire clk_i,      // the test clock
  input  wire en_i,       // the next pulse passes; it may change while clk_i is high
  input  wire test_en_i,  // every pulse passes
  output wire clk_o       // whole pulses of clk_i, and low between them
);

  reg open_q;

  /* verilator lint_off LATCH */
  always @* if (!clk_i) open_q = en_i || test_en_i;
  /* verilator lint_on LATCH */

  assign clk_o = clk_i && open_q;

endmodule

`default_nettype wire
