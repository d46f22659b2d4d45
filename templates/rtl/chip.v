{%- let ports = hardware.ports.clone() -%}
{% include "rtl/notice.v" %}
// The design with scan: every flip-flop is in a chain, and so is a wrapper cell for each input and output.
// With {{ prefix }}mode low it does what the original does, whatever the other test pins do.
module {{ hardware.name }}_chip (
{%- for declaration in self.declarations() %}
  {{ declaration }},
{%- endfor %}

{%- for port in self.block_ports(true) %}
  {% if port.is_input %}input {% else %}output{% endif %} {{ self.declared(port) }},
{%- endfor %}
  input  wire {{ prefix }}mode
);
{% for port in self.block_ports(false) %}
  {{ self.declared(port) }};
{%- endfor %}

  {{ hardware.name }}_access {{ prefix }}u_access (
{%- for port in self.block_ports(true).into_iter().chain(self.block_ports(false)) %}
    .{{ port.name }}({{ prefix }}{{ port.name }}),
{%- endfor %}
    .{{ ports.clock }}({{ clock }})
  );
{% if hardware.gates_clocks() %}
  assign {{ prefix }}clocks_on_i = !{{ prefix }}mode;
{%- else %}
  wire {{ prefix }}enabled = !{{ prefix }}mode || {{ prefix }}{{ ports.core_clock_enable }};
{%- endif %}
  wire {{ prefix }}shifting = {{ prefix }}mode && {{ prefix }}{{ ports.core_scan_enable }};
{% for register in registers %}
  reg {{ register }};
{%- endfor %}

  // The logic, a gate a line, each with its name in the design.
{%- for (net, driver, name) in self.gates() %}
  wire {{ net }} = {{ driver }};  // "{{ name }}"
{%- endfor %}
{% for (pin, net) in self.outputs() %}
  assign {{ pin }} = {{ net }};
{%- endfor %}

  // The cells. An input's wrapper holds its value through a capture.
{%- for column in 0..registers.len() %}
  {{ self.cell(*column) }}
{%- endfor %}

  assign {{ prefix }}{{ ports.chain_out }} = {{ self.tails() }};
{%- if let Some(taps) = self.taps() %}
  assign {{ prefix }}{{ ports.taps }} = {{ taps }};
{%- endif %}

endmodule

// The block, with any memory that it needs beside it.
module {{ hardware.name }}_access (
{%- for port in self.block_ports(true).into_iter().chain(self.block_ports(false)) %}
  {% if port.is_input %}input {% else %}output{% endif %} {{ port.declaration() }},
{%- endfor %}
  input  wire {{ ports.clock }}
);
{% for port in hardware.extra_core_ports() %}
  {{ port.declaration() }};
{%- endfor %}
{{ hardware.shell_part() }}
  {{ hardware.name }} u_block (
{%- for port in hardware.port_list() %}
    .{{ port.name }}({{ port.name }}){% if !loop.last %},{% endif %}
{%- endfor %}
  );

endmodule
