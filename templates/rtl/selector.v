{% include "rtl/notice.v" %}
// A control register, and the network that spreads it over the chains. Out of reset it selects them all.

`default_nettype none

module {{ top }}_selector (
  input  wire clk_i,   // the register moves on its rising edge
  input  wire rst_ni,  // asynchronous; clears the register
  input  wire load_i,  // the register takes value_i at this edge
  input  wire [{{ bits - 1 }}:0] value_i,  // read only while load_i is high
  output wire [{{ equations.len() - 1 }}:0] selected_o  // a bit for each chain, from the register alone
);

  localparam RegisterBits = {{ bits }};

  // A register larger than the network needs may have idle bits.
  /* verilator lint_off UNUSED */
  reg [RegisterBits-1:0] register_q;
  /* verilator lint_on UNUSED */

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) register_q <= 0;
    else if (load_i) register_q <= value_i;
  end

  // A chain is selected when all of its sums are zero.
{%- for equation in equations %}
  assign selected_o[{{ loop.index0 }}] = !({{ equation }});
{%- endfor %}

endmodule

`default_nettype wire
