{% extends "rtl/decompressor.v" %}
{%- import "rtl/decompressor_macros.v" as rtl %}
{%- block about %}
// Limited-dependence expansion: each chain takes the XOR of a few bits from the channels
{%- if registers > 0 %} and from
// their last {{ registers }} words{% endif %}. The channels count as zero while update_i is low.
{%- if select_bits > 0 %}
//
// While update_i alone is high, the oldest word shifts into select_q, which chooses the network.
{%- endif %}
{%- endblock %}
{%- block body %}
  assign shift_o   = scan_en_i;
  assign capture_o = !scan_en_i && !update_i;

  // The newest word is lowest.
  wire [{{ inputs - 1 }}:0] words;
  assign words[{{ geometry.channels - 1 }}:0] = update_i ? channel_i : {{ geometry.channels }}'d0;
{%- if registers > 0 %}
{%- let kept = registers * geometry.channels %}

  reg  [{{ kept - 1 }}:0] earlier_q;
  wire [{{ kept - 1 }}:0] earlier_d = words[{{ kept - 1 }}:0];
  assign words[{{ inputs - 1 }}:{{ geometry.channels }}] = {{ rtl::unless_restarting("earlier_q", kept, geometry) }};

  {{ rtl::restarted_register("earlier", kept, geometry) }}
{%- endif %}
{%- if select_bits > 0 %}
{% for network in 0..networks - 1 %}
  localparam [{{ select_bits - 1 }}:0] Network{{ network }} = {{ select_bits }}'d{{ network }};
{%- endfor %}

  wire [{{ geometry.channels - 1 }}:0] oldest = words[{{ inputs - 1 }}:{{ inputs - geometry.channels }}];
  wire unused_oldest = ^oldest;
  reg  [{{ select_bits - 1 }}:0] select_q;
  wire [{{ select_bits - 1 }}:0] select_d = update_i && !scan_en_i ? {{ select_next }} : select_q;

  {{ rtl::restarted_register("select", select_bits, geometry) }}
{% for network in 0..networks %}
  wire [{{ geometry.outputs - 1 }}:0] slice{{ network }};
  {{ top }}_expansion{{ network }} u_expansion{{ network }} (.in_i(words), .out_o(slice{{ network }}));
{%- endfor %}

  assign slice_o =
{%- for network in 0..networks - 1 %}
      {{ rtl::unless_restarting("select_q", select_bits, geometry) }} == Network{{ network }} ? slice{{ network }} :
{%- endfor %}
      slice{{ networks - 1 }};
{%- if !networks.is_power_of_two() %}

`ifndef SYNTHESIS
  localparam [{{ select_bits - 1 }}:0] LastNetwork = {{ select_bits }}'d{{ networks - 1 }};

  {{ rtl::never("update_i && scan_en_i && select_q > LastNetwork", "the tester chose a network that is not there") }}
`endif
{%- endif %}
{%- else %}

  {{ top }}_expansion0 u_expansion0 (.in_i(words), .out_o(slice_o));
{%- if registers == 0 %}

  wire unused_clock = clk_i ^ rst_ni{% if geometry.restarts %} ^ restart_ni{% endif %};
{%- endif %}
{%- endif %}
{%- endblock %}
