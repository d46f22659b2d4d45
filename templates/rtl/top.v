{%- let ports = hardware.ports.clone() -%}
{%- let name = hardware.name.as_str() -%}
{%- let tester = hardware.tester -%}
{%- let chains = hardware.scan.chains() -%}
{%- let taps = hardware.decompressor.scheme().taps().len() -%}
{%- let gated = hardware.gates_clocks() -%}
{% include "rtl/notice.v" %}
// Scan compression for {{ chains }} chains of up to {{ hardware.scan.longest() }} cells: a `{{ hardware.decompressor.kind() }}` decompressor on {{ tester.channels }} input
// channel(s), and {% if hardware.response.misr.is_some() %}a MISR{% else %}an XOR compactor{% endif %} on {{ tester.output_channels }} output channel(s).
//
// With {{ ports.update }} and {{ ports.scan_enable }} both low, the core's clock runs and its scan enable is low:
// that is a capture, and also functional mode.
module {{ name }} (
{% include "rtl/tester_ports.v" %}

  // The core's scan chains.
  output wire [{{ chains - 1 }}:0] {{ ports.chain_in }},  // to the first cell of each
  input  wire [{{ chains - 1 }}:0] {{ ports.chain_out }},  // from the last cell of each
{%- if taps > 0 %}
  input  wire [{{ taps - 1 }}:0] {{ ports.taps }},  // from the cells in docs/taps.csv
{%- endif %}
{%- for port in hardware.extra_core_ports() %}
  {% if port.is_input %}input {% else %}output{% endif %} {{ port.declaration() }},  // {{ port.role }}
{%- endfor %}
{%- if gated %}
  input  wire clocks_on_i,  // opens every clock gate; hold it high in functional mode
  output wire [{{ hardware.clocks().len() - 1 }}:0] scan_clk_o,  // to the clock of each {% if hardware.is_soc() %}core{% else %}chain{% endif %}
{%- endif %}
  output wire {{ ports.core_scan_enable }},  // to every cell's scan enable
  output wire {{ ports.core_clock_enable }}  // to the cells' clock gate: while low, they hold
);

  wire reset_n = {% if ports.resets_high() %}!{% endif %}{{ ports.reset() }};
  wire shift, capture;
  wire [{{ tester.channels - 1 }}:0] channels;
  wire [{{ tester.output_channels - 1 }}:0] compacted;
  wire [{{ chains - 1 }}:0] slice, tails{% if gated %}, clocked{% endif %};
{% if tester.input_pipeline > 0 %}
  {{ name }}_pipeline #(.Width({{ tester.channels }}), .Depth({{ tester.input_pipeline }})) u_input_pipeline (
    .clk_i  ({{ ports.clock }}),
    .data_i ({{ ports.channel_in }}),
    .data_o (channels)
  );
{%- else %}
  assign channels = {{ ports.channel_in }};
{%- endif %}
{%- let decodes = hardware.decoder.is_some() %}
{%- let geometry = hardware.geometry() %}
{%- if decodes %}

  wire expanded_shift, expanded_capture;
  wire [{{ geometry.outputs - 1 }}:0] expanded;
{%- endif %}
{%- if hardware.is_steered() %}
  wire restart_n;
  wire [{{ geometry.channels - 1 }}:0] common_channels;
{%- endif %}

  {{ name }}_decompressor u_decompressor (
    .clk_i     ({{ ports.clock }}),
    .rst_ni    ({% if hardware.is_steered() %}restart_n{% else %}reset_n{% endif %}),
    .update_i  ({{ ports.update }}{% if hardware.scan.bypass %} && !{{ ports.bypass }}{% endif %}),
    .scan_en_i ({{ ports.scan_enable }}{% if hardware.scan.bypass %} && !{{ ports.bypass }}{% endif %}),
    .channel_i ({% if hardware.is_steered() %}common_{% endif %}channels),
{%- if taps > 0 %}
    .tap_i     ({{ ports.taps }}),
{%- endif %}
{%- if hardware.is_soc() %}
    .clocked_o (clocked),
{%- endif %}
    .slice_o   ({% if decodes %}expanded{% else %}slice{% endif %}),
    .shift_o   ({% if decodes %}expanded_{% endif %}shift),
    .capture_o ({% if decodes %}expanded_{% endif %}capture)
  );
{%- if decodes %}

  {{ name }}_decoder u_decoder (
    .clk_i     ({{ ports.clock }}),
    .rst_ni    (reset_n),
    .slice_i   (expanded),
    .shift_i   (expanded_shift),
    .capture_i (expanded_capture),
{%- if hardware.is_steered() %}
    .update_i  ({{ ports.update }}),
    .channel_i (channels),
    .channel_o (common_channels),
    .restart_no(restart_n),
{%- endif %}
{%- for port in hardware.decoder_pins().into_iter().chain(hardware.extra_core_ports()) %}
    .{{ port.name }}({{ port.name }}),
{%- endfor %}
{%- if hardware.recirculates() %}
    .tails_i   (tails),
{%- endif %}
{%- if gated %}
    .clocked_o (clocked),
{%- endif %}
    .slice_o   (slice),
    .shift_o   (shift),
    .capture_o (capture)
  );
{%- endif %}

{%- if hardware.response.is_plain() %}

  {{ name }}_compactor u_compactor (.in_i(tails{% if gated %} & clocked{% endif %}), .out_o(compacted));
{%- else %}

  {{ name }}_response u_response (
    .clk_i     ({{ ports.clock }}),
{%- for (_, pin) in hardware.response.pins() %}
    .{{ pin.name }}({{ pin.name }}),
{%- endfor %}
{%- if hardware.response.mask %}
    .channel_i ({{ ports.channel_in }}[{{ tester.channels.min(hardware.scan.chains()) - 1 }}:0]),
{%- endif %}
{%- if hardware.response.misr.is_some() %}
    .shift_i   (shift),
{%- endif %}
    .tails_i   (tails{% if gated %} & clocked{% endif %}),
    .channel_o (compacted)
  );
{%- endif %}

  wire joined_shift, joined_capture;
  wire [{{ tester.output_channels - 1 }}:0] joined_outputs;
  wire [{{ chains - 1 }}:0] joined_heads;
{% if hardware.scan.bypass %}
  {{ name }}_bypass u_bypass (
    .bypass_i    ({{ ports.bypass }}),
    .update_i    ({{ ports.update }}),
    .scan_en_i   ({{ ports.scan_enable }}),
    .channel_i   (channels[{{ tester.lanes() - 1 }}:0]),
    .tails_i     (tails),
    .slice_i     (slice),
    .shift_i     (shift),
    .capture_i   (capture),
    .compacted_i (compacted),
    .heads_o     (joined_heads),
    .shift_o     (joined_shift),
    .capture_o   (joined_capture),
    .channel_o   (joined_outputs)
  );
{%- else %}
  assign {joined_heads, joined_shift, joined_capture, joined_outputs} = {slice, shift, capture, compacted};
{%- endif %}

  assign {{ ports.core_scan_enable }} = !joined_capture;
  assign {{ ports.core_clock_enable }} = joined_shift || joined_capture;
{%- if gated %}

  wire [{{ hardware.clocks().len() - 1 }}:0] chosen = {{ self.first_chains() }};

  genvar gate;
  generate
    for (gate = 0; gate < {{ hardware.clocks().len() }}; gate = gate + 1) begin : g_clock
      {{ name }}_clock_gate u_gate (
        .clk_i     ({{ ports.clock }}),
        .en_i      ({{ ports.core_clock_enable }} && {% if hardware.scan.bypass %}({{ ports.bypass }} || chosen[gate]){% else %}chosen[gate]{% endif %}),
        .test_en_i (clocks_on_i),
        .clk_o     (scan_clk_o[gate])
      );
    end
  endgenerate
{%- endif %}
{% if hardware.scan.lockup %}
  {{ name }}_lockup u_input_lockup (.clk_i({{ ports.clock }}), .data_i(joined_heads), .data_o({{ ports.chain_in }}));
  {{ name }}_lockup u_output_lockup (.clk_i({{ ports.clock }}), .data_i({{ ports.chain_out }}), .data_o(tails));
{%- else %}
  assign {{ ports.chain_in }} = joined_heads;
  assign tails = {{ ports.chain_out }};
{%- endif %}
{% if tester.output_pipeline > 0 %}
  {{ name }}_pipeline #(.Width({{ tester.output_channels }}), .Depth({{ tester.output_pipeline }})) u_output_pipeline (
    .clk_i  ({{ ports.clock }}),
    .data_i (joined_outputs),
    .data_o ({{ ports.channel_out }})
  );
{%- else %}
  assign {{ ports.channel_out }} = joined_outputs;
{%- endif %}

endmodule
