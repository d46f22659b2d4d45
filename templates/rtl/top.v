{%- macro instantiate(instance, indent) -%}
{{ instance.module }} {{ instance.name }} (
{%- for connection in instance.connections %}
{{ indent }}  .{{ "{:<11}"|format(connection.port) }} ({{ connection.signal }}){% if !loop.last %},{% endif %}
{%- endfor %}
{{ indent }});
{%- endmacro -%}
{% include "rtl/notice.v" %}
// Scan compression for {{ hardware.scan.chains() }} chains of up to {{ hardware.scan.longest() }} cells: a `{{ hardware.decompressor.kind() }}` decompressor on {{ hardware.tester.channels }} input
// channel(s), and {% if hardware.response.misr.is_some() %}a MISR{% else if hardware.response.convolution.is_some() %}a convolutional compactor{% else %}an XOR compactor{% endif %} on {{ hardware.tester.output_channels }} output channel(s).
//
{%- if hardware.jtag.is_some() %}
// The block is a JTAG data register. Under the test instruction it moves only in Shift-DR, where the sequencer times
// the test from headers on TDI. Under any other it is in reset, the core's clock runs and its scan enable is low.
{%- else if hardware.sequencer.is_some() %}
// With {{ names.test_mode() }} low, the block is in reset, the core's clock runs and its scan enable is low. Once it
// is high, the sequencer times the test from headers on the first channel.
{%- else %}
// With {{ names.update }} and {{ names.scan_enable }} both low, the core's clock runs and its scan enable is low:
// that is a capture, and also functional mode.
{%- endif %}

`default_nettype none

module {{ hardware.name }} (
{%- include "rtl/tester_ports.v" %}

  // The core's side.
{%- for port in hardware.core_ports() %}
  {{ port.direction() }} {{ port.declaration() }}{% if !loop.last %},{% endif %}  // {{ port.role }}
{%- endfor %}
);
{% for wire in wires %}
  {{ wire }};
{%- endfor %}
{%- for statement in statements %}
{% match statement %}
{%- when Statement::Assign { target, value } %}
  assign {{ target }} = {{ value }};
{%- when Statement::Instance(instance) %}
  {{ instantiate(instance, "  ") }}
{%- when Statement::ForEachClock { count, instance } %}
  genvar gate;
  generate
    for (gate = 0; gate < {{ count }}; gate = gate + 1) begin : g_clock
      {{ instantiate(instance, "      ") }}
    end
  endgenerate
{%- endmatch %}
{%- endfor %}

`ifndef SYNTHESIS
{%- for assertion in assertions %}
  always @(posedge {{ names.clock }}) begin
    if (({{ assertion.violation }}) === 1'b1) begin
      $display("FAIL: %m: {{ assertion.message }}");
      $stop;
    end
  end
{%- endfor %}
`endif

endmodule

`default_nettype wire
