{% include "rtl/notice.v" %}
{%- for line in about.lines() %}
// {{ line }}
{%- endfor %}

`default_nettype none

module {{ name }} (
  input  wire [{{ inputs - 1 }}:0] in_i,  // the terms
  output wire [{{ equations.len() - 1 }}:0] out_o  // their sums, with no clock between
);
{% for equation in equations %}
  assign out_o[{{ loop.index0 }}] = {{ equation }};
{%- endfor %}
{%- if !uses_every_input %}

  wire unused_inputs = ^in_i;
{%- endif %}

endmodule

`default_nettype wire
