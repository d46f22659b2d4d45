{%- import "rtl/decompressor_macros.v" as rtl -%}
{% include "rtl/notice.v" %}
// One core's generator and phase shifter.

`default_nettype none

module {{ prefix }}_generator (
  input  wire clk_i,     // the tester's clock, never gated
  input  wire rst_ni,    // asynchronous; clears the generator
  input  wire clear_i,   // clears it at this edge; takes precedence over listen_i
  input  wire listen_i,  // it runs, and takes in the bus
  input  wire [{{ channels - 1 }}:0] bus_i,  // ignored while listen_i is low
  output wire [{{ chains - 1 }}:0] slice_o  // a bit for each of the core's chains
);

  reg  [{{ size - 1 }}:0] state_q, state_d;
  wire [{{ size - 1 }}:0] stepped;

  {{ prefix }}_feedback u_feedback (.state_i(state_q), .inject_i(bus_i), .state_o(stepped));
  {{ prefix }}_phase_shifter u_phase_shifter (.in_i(state_q), .out_o(slice_o));

  always @* begin
    if (clear_i) state_d = {{ size }}'d0;
    else if (listen_i) state_d = stepped;
    else state_d = state_q;
  end

  {{ rtl::register("state", size) }}

endmodule

`default_nettype wire
