{% include "rtl/notice.v" %}
// A lockup latch for each chain. It is open while the clock is low, so it adds no cycle, and it holds
// its data for half a cycle after each rising edge, for a receiver whose clock comes late.

`default_nettype none

module {{ hardware.name }}_lockup (
  input  wire clk_i,  // the test clock, never gated
  input  wire [{{ hardware.scan.chains() - 1 }}:0] data_i,  // a bit for each chain
  output reg  [{{ hardware.scan.chains() - 1 }}:0] data_o   // follows data_i while clk_i is low, and holds while it is high
);

  /* verilator lint_off LATCH */
  always @* if (!clk_i) data_o = data_i;
  /* verilator lint_on LATCH */

endmodule

`default_nettype wire
