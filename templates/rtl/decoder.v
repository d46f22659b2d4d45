{% include "rtl/notice.v" %}
{%- block about %}{% endblock %}

`default_nettype none

module {{ top }}_decoder (
  input  wire clk_i,      // every register moves on its rising edge
  input  wire rst_ni,     // asynchronous; takes precedence over every other input

  // From the decompressor. A load is {% block load %}{{ frame.control_slices }} slice(s) of control and then {{ frame.shifts }} of data{% endblock %}.
  input  wire [{{ frame.width - 1 }}:0] slice_i,  // read only while shift_i is high
  input  wire shift_i,    // slice_i is to be taken at this edge
  input  wire capture_i,  // the load is over; never with shift_i, nor partway through a load
{%- block ports %}{% endblock %}

  // To the chains, which hold when they neither shift nor capture.
  output wire [{{ frame.chains - 1 }}:0] slice_o,  // a bit for each chain, valid while shift_o is high
  output wire shift_o,    // they take slice_o at this edge
  output wire capture_o   // they take their responses at this edge
);

  localparam Chains    = {{ frame.chains }};
  localparam CountBits = {{ frame.count_bits() }};
  localparam [CountBits-1:0] ControlSlices = {{ frame.control_slices }};
  localparam [CountBits-1:0] LoadSlices    = {{ frame.slices() }};

  // The slices of this load so far. The count stops at the end of the load, and a capture clears it.
  reg  [CountBits-1:0] count_q;
  wire first   = count_q == 0;
  wire in_data = count_q >= ControlSlices;
  wire past    = count_q == LoadSlices;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) count_q <= 0;
    else if (capture_i) count_q <= 0;
    else if (shift_i && !past) count_q <= count_q + 1'b1;
  end

  wire [Chains-1:0] data = slice_i[Chains-1:0];

{% block shift %}  assign shift_o   = shift_i && in_data;{% endblock %}
  assign capture_o = capture_i{% block capture %}{% endblock %};
{% block body %}{% endblock %}

`ifndef SYNTHESIS
  // The protocol. It binds from the first reset, before which the registers hold anything.
  reg was_reset = 1'b0;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      was_reset <= 1'b1;
    end else if (was_reset) begin
      if ((shift_i && capture_i) === 1'b1) begin
        $display("FAIL: %m: a shift and a capture in one cycle");
        $stop;
      end
      if ((capture_i && !first && !past) === 1'b1) begin
        $display("FAIL: %m: a capture after %0d of the load's %0d slices", count_q, LoadSlices);
        $stop;
      end
{%- block assertions %}{% endblock %}
    end
  end
`endif

endmodule

`default_nettype wire
