  input  wire {{ ports.clock }},
  input  wire {{ ports.reset() }},  // asynchronous, active {% if ports.resets_high() %}high{% else %}low{% endif %}

  // The tester's pins.
  input  wire {{ ports.update }},  // the input channels carry data
  input  wire {{ ports.scan_enable }},  // the chains may shift
{%- if hardware.scan.bypass %}
  input  wire {{ ports.bypass }},  // plain scan through the joined chains
{%- endif %}
{%- for pin in hardware.extra_pins() %}
  input  {{ pin.declaration() }},  // {{ pin.role }}
{%- endfor %}
  input  wire [{{ hardware.tester.channels - 1 }}:0] {{ ports.channel_in }},
  output wire [{{ hardware.tester.output_channels - 1 }}:0] {{ ports.channel_out }},
