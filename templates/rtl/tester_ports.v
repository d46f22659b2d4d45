{%- for port in hardware.tester_ports() %}
  {{ port.direction() }} {{ port.declaration() }},  // {{ port.role }}
{%- endfor %}
