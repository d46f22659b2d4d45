{% include "rtl/notice.v" %}
{%- block about %}{% endblock %}

`default_nettype none

module {{ top }}_decompressor (
  input  wire clk_i,      // the tester's clock; everything happens at its rising edge
  input  wire rst_ni,     // asynchronous; takes precedence over every other input
{%- if geometry.restarts %}
  input  wire restart_ni, // synchronous; while it is low the outputs are those of reset, and this edge clears the state
{%- endif %}

  // From the tester.
  input  wire update_i,   // the channels carry data
  input  wire scan_en_i,  // the chains may shift
  input  wire [{{ geometry.channels - 1 }}:0] channel_i,  // ignored while update_i is low
{%- block ports %}{% endblock %}

  // To the chains, which hold when they neither shift nor capture.
  output wire [{{ geometry.outputs - 1 }}:0] slice_o,  // a bit for each chain; it matters only with shift_o
  output wire shift_o,    // they take slice_o at this edge
  output wire capture_o   // they take their responses at this edge; never high with shift_o
);
{% block body %}{% endblock %}

endmodule

`default_nettype wire
