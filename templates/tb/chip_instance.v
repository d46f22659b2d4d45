  {{ hardware.name }}_chip dut (
{%- for tie in chip.ties() %}
    {{ tie }},
{%- endfor %}
{%- for pin in hardware.control_pins() %}
    .{{ chip.prefix }}{{ pin }}(control[{{ hardware.control_pins().len() - loop.index }}]),
{%- endfor %}
    .{{ chip.prefix }}{{ hardware.ports.channel_in }}(channel_in),
    .{{ chip.prefix }}{{ hardware.ports.channel_out }}(channel_out),
    .{{ chip.prefix }}mode(1'b1)
  );
