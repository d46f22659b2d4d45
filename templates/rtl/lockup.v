{% include "rtl/notice.v" %}
// A lockup latch for each chain. It is open while the clock is low, so it adds no cycle, and it holds
// its data for half a cycle after each rising edge, for a receiver whose clock comes late.
module {{ hardware.name }}_lockup (
  input  wire clk_i,
  input  wire [{{ hardware.scan.chains() - 1 }}:0] data_i,
  output reg  [{{ hardware.scan.chains() - 1 }}:0] data_o
);

  /* verilator lint_off LATCH */
  always @* if (!clk_i) data_o = data_i;
  /* verilator lint_on LATCH */

endmodule
