{% include "rtl/notice.v" %}
{%- for line in about.lines() %}
// {{ line }}
{%- endfor %}
module {{ name }} (
  input  wire [{{ inputs - 1 }}:0] in_i,
  output wire [{{ equations.len() - 1 }}:0] out_o
);
{% for equation in equations %}
  assign out_o[{{ loop.index0 }}] = {{ equation }};
{%- endfor %}
{%- if !uses_every_input %}

  wire unused_inputs = ^in_i;
{%- endif %}

endmodule
