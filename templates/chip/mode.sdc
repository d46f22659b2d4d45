{%- macro list(name, items) -%}
set {{ name }} [concat{% for item in items.iter() %} \
  {{ item }}{% endfor %}]
{%- endmacro -%}
# Written by scanpress: the whole chip {{ module }}, in {{ mode }} mode. Times are in nanoseconds.
# To change the period, set scanpress_{{ mode }}_period before reading this file.

if {![info exists scanpress_{{ mode }}_period]} { set scanpress_{{ mode }}_period {{ period.real() }} }
set period $scanpress_{{ mode }}_period
{% if mode == "shift" %}
# The cycle of patterns/chip.stil. The scan enable is left free, so this also times a capture at that speed.
set rise [expr { {{- slow.rise.real() }} / {{ slow.period }} * $period}]
set fall [expr { {{- slow.fall.real() }} / {{ slow.period }} * $period}]
create_clock -name clock_0 -period $period -waveform [list $rise $fall] {{ clocks[0] }}
{%- else %}
{%- if clocks.len() > 1 %}
# scanpress knows where each clock begins, but not how they relate. Put the design's own constraints here.
{%- endif %}
{%- for clock in clocks %}
create_clock -name clock_{{ loop.index0 }} -period $period {{ clock }}
{%- endfor %}
{%- endif %}
{% for (pin, level) in constants %}
set_case_analysis {{ level }} {{ pin }}
{%- endfor %}
{%- if !sequencer_levels.is_empty() %}

# From launch to capture the sequencer stays in its capture phase. It counts, and the scan enable stands still.
{%- for (pin, level) in sequencer_levels %}
set_case_analysis {{ level }} {{ pin }}
{%- endfor %}
{%- endif %}

{{ list("inputs", inputs) }}
{{ list("outputs", outputs) }}
{% if mode == "shift" %}
# From one rising edge, the tester changes the inputs as the next cycle begins, and strobes before the next edge.
set_input_delay -clock clock_0 [expr {$period - $rise}] $inputs
{%- if let Some(pin) = tap_reset %}
# The same moment, from the falling edge before it, since TRST also resets flip-flops that move on that edge.
set_input_delay -clock clock_0 -clock_fall [expr {$period - $fall}] {{ pin }}
{%- endif %}
set_output_delay -clock clock_0 [expr { {{- slow.waits()[1].real() }} / {{ slow.period }} * $period}] $outputs
{%- else %}
# A fifth of the cycle is left to the far side of each port.
set_input_delay -clock clock_0 [expr {0.2 * $period}] $inputs
set_output_delay -clock clock_0 [expr {0.2 * $period}] $outputs
{%- endif %}
{%- if mode != "shift" && !(slow_inputs.is_empty() && slow_outputs.is_empty() && relaxed.is_empty()) %}
{% if mode == "capture" %}
# Only the cycle between launch and capture is this short. The pins move in the slow cycles on either side of it.
{%- else %}
# The tester's pins are still.
{%- endif %}
# Their paths are relaxed and not made false, so that every endpoint stays constrained.
set slow [expr {int(ceil({{ slow.period.real() }} / $period))}]
{{ list("inputs", slow_inputs) }}
{{ list("outputs", slow_outputs) }}
{%- if !slow_inputs.is_empty() %}
set_multicycle_path -setup $slow -from $inputs
set_multicycle_path -hold [expr {$slow - 1}] -from $inputs
{%- endif %}
{%- if !slow_outputs.is_empty() %}
set_multicycle_path -setup $slow -to $outputs
set_multicycle_path -hold [expr {$slow - 1}] -to $outputs
{%- endif %}
{%- endif %}
{%- if !fast_inputs.is_empty() %}

# The tester changes these inputs between launch and capture.
{{ list("inputs", fast_inputs) }}
set_input_delay -clock clock_0 [expr {(1 - {{ fast.rise.real() }} / {{ period }}) * $period}] $inputs
{%- endif %}
{%- if !fast_outputs.is_empty() %}

# It strobes these outputs between launch and capture.
{{ list("outputs", fast_outputs) }}
set_output_delay -clock clock_0 [expr { {{- fast.waits()[1].real() }} / {{ period }} * $period}] $outputs
{%- endif %}
{%- for paths in relaxed %}

# {{ paths.reason }}
{%- if !paths.from.is_empty() %}
{{ list("from", paths.from) }}
{%- endif %}
{%- if !paths.to.is_empty() %}
{{ list("to", paths.to) }}
{%- endif %}
set_multicycle_path -setup {{ paths.cycles }}{{ paths.ends() }}
set_multicycle_path -hold [expr { {{- paths.cycles }} - 1}]{{ paths.ends() }}
{%- endfor %}
