{% include "rtl/notice.v" %}
// A control register, and the network that spreads it over the chains. Out of reset it selects them all.
module {{ top }}_selector (
  input  wire clk_i,
  input  wire rst_ni,
  input  wire load_i,  // the register takes value_i at this edge
  input  wire [{{ bits - 1 }}:0] value_i,
  output wire [{{ equations.len() - 1 }}:0] selected_o
);

  // A register larger than the network needs may have idle bits.
  /* verilator lint_off UNUSED */
  reg [{{ bits - 1 }}:0] register_q;
  /* verilator lint_on UNUSED */

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) register_q <= {{ bits }}'d0;
    else if (load_i) register_q <= value_i;
  end
{% for equation in equations %}
  assign selected_o[{{ loop.index0 }}] = !({{ equation }});
{%- endfor %}

endmodule
