// The block, with any memory that it needs beside it.
module {{ hardware.name }}_access (
{%- for port in ports %}
  {{ port.direction() }} {{ port.declaration() }}{% if !loop.last %},{% endif %}
{%- endfor %}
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
