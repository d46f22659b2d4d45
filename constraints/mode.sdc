{%- let ports = hardware.ports.clone() -%}
# Written by scanpress: {{ hardware.name }} alone, in {{ mode }} mode. Times are in nanoseconds.
# To change the period, set scanpress_{{ mode }}_period before reading this file.

if {![info exists scanpress_{{ mode }}_period]} { set scanpress_{{ mode }}_period {{ period }} }
set period $scanpress_{{ mode }}_period

create_clock -name {{ ports.clock }} -period $period [get_ports {{ ports.clock }}]
{%- if hardware.gates_clocks() %}
{% for chain in 0..hardware.clocks().len() %}
create_generated_clock -name scan_clk_{{ chain }} -source [get_ports {{ ports.clock }}] -divide_by 1 [get_ports {scan_clk_o{% if hardware.clocks().len() > 1 %}[{{ chain }}]{% endif %}}]
{%- endfor %}
set_clock_gating_check -setup 0.0 -hold 0.0 [get_clocks {{ ports.clock }}]
{%- endif %}

# A fifth of the cycle is left to the far side of each port.
set outside [expr {0.2 * $period}]
{%- for port in hardware.port_list() if port.name != ports.clock %}
set_{% if port.is_input %}input{% else %}output{% endif %}_delay -clock {{ ports.clock }} $outside [get_ports { {{- port.name }}{% if port.width.unwrap_or(1) > 1 %}[*]{% endif %}}]
{%- endfor %}
{%- if mode == "shift" %}

# Every control pin moves during a load, so each path has one cycle, and bypass is timed too.
{%- else if mode == "capture" && self_timed %}

# The block times its own capture, so each path has one cycle.
{%- else %}
{% if mode == "capture" %}
# Only the cycle between launch and capture is this short. The tester's pins move in the slow cycles
# on either side of it, and no cell takes its scan-in.
{%- else %}
# The tester's pins are still, and no cell takes its scan-in.
{%- endif %}
# These paths are relaxed and not made false, so that every endpoint stays constrained.
{%- for port in hardware.port_list() if port.name != ports.clock && port.name != "scan_clk_o" && (port.is_input || port.width.is_some()) %}
set pins [get_ports { {{- port.name }}{% if port.width.unwrap_or(1) > 1 %}[*]{% endif %}}]
set_multicycle_path -setup 2 -{% if port.is_input %}from{% else %}to{% endif %} $pins
set_multicycle_path -hold 1 -{% if port.is_input %}from{% else %}to{% endif %} $pins
{%- endfor %}
{%- endif %}
