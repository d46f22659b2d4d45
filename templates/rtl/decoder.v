{% include "rtl/notice.v" %}
{%- block about %}{% endblock %}
module {{ top }}_decoder (
  input  wire clk_i,
  input  wire rst_ni,     // asynchronous; takes precedence over every other input

  // From the decompressor. A load is {{ frame.head }} slice(s) of control and then {{ frame.shifts }} of data.
  input  wire [{{ frame.width - 1 }}:0] slice_i,
  input  wire shift_i,    // slice_i is to be taken at this edge
  input  wire capture_i,  // the load is over
{%- block ports %}{% endblock %}

  // To the chains, which hold when they neither shift nor capture.
  output wire [{{ frame.chains - 1 }}:0] slice_o,
  output wire shift_o,
  output wire capture_o
);

  // The slices of this load so far.
  reg  [{{ frame.count_bits() - 1 }}:0] count_q;
  wire first   = count_q == {{ frame.count(0) }};
  wire in_data = count_q >= {{ frame.count(frame.head) }};
  wire past    = count_q == {{ frame.count(frame.slices()) }};

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) count_q <= {{ frame.count(0) }};
    else if (capture_i) count_q <= {{ frame.count(0) }};
    else if (shift_i && !past) count_q <= count_q + {{ frame.count(1) }};
  end

  wire [{{ frame.chains - 1 }}:0] data = slice_i[{{ frame.chains - 1 }}:0];

  assign shift_o   = shift_i && in_data;
  assign capture_o = capture_i{% block capture %}{% endblock %};
{% block body %}{% endblock %}

endmodule
