{%- let ports = hardware.ports.clone() -%}
{%- let width = hardware.scan.width() -%}
{%- let visible = hardware.scan.visible() -%}
{% include "rtl/notice.v" %}
// The block joined to bare scan cells, with no logic between them.

`default_nettype none

module {{ hardware.name }}_shell (
{%- include "rtl/tester_ports.v" %}

  // The logic's side of the cells, in the order of the cubes' columns.
  output wire [{{ visible - 1 }}:0] cell_o,  // what each cell shows the logic
  input  wire [{{ visible - 1 }}:0] cell_i   // what each takes in a capture
);

  wire {{ ports.core_scan_enable }}, {{ ports.core_clock_enable }};
  wire [{{ cells.starts.len() - 1 }}:0] {{ ports.chain_in }};
  reg  [{{ cells.starts.len() - 1 }}:0] {{ ports.chain_out }};
{%- if !taps.is_empty() %}
  reg  [{{ taps.len() - 1 }}:0] {{ ports.taps }};
{%- endif %}
{%- if !gates.is_empty() %}
  wire [{{ GATE_ENABLE_BITS - 1 }}:0] {{ GATE_ENABLES }};
{%- endif %}
{%- for port in hardware.extra_core_ports() %}
  {{ port.declaration() }};
{%- endfor %}
{%- for port in hardware.tap_outputs() %}
  {{ port.declaration() }};
{%- endfor %}
{%- if hardware.gates_clocks() %}
  wire [{{ clocks.len() - 1 }}:0] scan_clk_o;
  wire clocks_on_i = 1'b0;
{%- endif %}
{{ hardware.shell_part() }}
  {{ hardware.name }} u_block (
{%- for port in hardware.port_list() %}
    .{{ port.name }}({{ port.name }}){% if !loop.last %},{% endif %}
{%- endfor %}
  );

  // The chains, end to end.
{%- if hardware.gates_clocks() %}
  wire [{{ width - 1 }}:0] cell_q;
  reg  [{{ width - 1 }}:0] shifted;
{%- else %}
  reg  [{{ width - 1 }}:0] cell_q, shifted;
{%- endif %}
  wire [{{ width - 1 }}:0] inversion = {{ cells.inversion }};
  wire [{{ width - 1 }}:0] columns = {{ cells.by_column }} ^ inversion;
{%- if visible < width %}
  // The outputs' wrapper cells have no column in a cube. They capture the opposite of their values.
  wire [{{ width - 1 }}:0] captured = {~columns[{{ width - 1 }}:{{ visible }}], cell_i} ^ inversion;
{%- else %}
  wire [{{ width - 1 }}:0] captured = cell_i ^ inversion;
{%- endif %}

  assign cell_o = columns[{{ visible - 1 }}:0];

  always @* begin
    shifted = cell_q << 1;
{%- for first in cells.starts %}
    shifted[{{ first }}] = {{ ports.chain_in }}[{{ loop.index0 }}];
{%- endfor %}
{%- for gate in gates %}
    {{ gate }};
{%- endfor %}
  end
{% if hardware.gates_clocks() %}
  wire [{{ width - 1 }}:0] cell_d = {{ ports.core_scan_enable }} ? shifted : {{ cells.by_cell }};
{%- for range in clocks %}

  reg {{ range }} cell{{ loop.index0 }}_q;
  always @(posedge scan_clk_o[{{ loop.index0 }}]) cell{{ loop.index0 }}_q <= cell_d{{ range }};
  assign cell_q{{ range }} = cell{{ loop.index0 }}_q;
{%- endfor %}
{%- else %}
  always @(posedge {{ ports.clock }}) begin
    if ({{ ports.core_clock_enable }}) cell_q <= {{ ports.core_scan_enable }} ? shifted : {{ cells.by_cell }};
  end
{%- endif %}

  // One assignment each, so that a simulator wakes the block once a cycle and not once a bit.
  always @* {{ ports.chain_out }} = {{ cells.tails }};
{%- if !taps.is_empty() %}
  always @* {{ ports.taps }} = {{ crate::support::verilog::concatenation(taps.clone()) }};
{%- endif %}

endmodule

`default_nettype wire
