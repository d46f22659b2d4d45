{% include "rtl/notice.v" %}
{%- block about %}{% endblock %}
module {{ top }}_decompressor (
  input  wire clk_i,
  input  wire rst_ni,     // asynchronous; takes precedence over every other input

  // From the tester.
  input  wire update_i,   // the channels carry data
  input  wire scan_en_i,  // the chains may shift
  input  wire [{{ geometry.channels - 1 }}:0] channel_i,
{%- block ports %}{% endblock %}

  // To the chains, which hold when they neither shift nor capture.
  output wire [{{ geometry.outputs - 1 }}:0] slice_o,
  output wire shift_o,    // they take slice_o at this edge
  output wire capture_o   // they take their responses at this edge
);
{% block body %}{% endblock %}

endmodule
