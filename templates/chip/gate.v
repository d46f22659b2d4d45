{% include "rtl/notice.v" %}
// The chip as prove.sh compares it with the design: it has the design's ports, and its registers the design's names.
module gate (
{%- for declaration in declarations %}
  {{ declaration }}{% if !loop.last %},{% endif %}
{%- endfor %}
);
{% for wire in free_inputs %}
  wire {{ wire }} = $anyseq;
{%- endfor %}

  {{ module }} {{ prefix }}chip (
{%- for connection in connections %}
    {{ connection }}{% if !loop.last %},{% endif %}
{%- endfor %}
  );
{% for (output, names) in registers %}
  (* hierconn *) wire {{ output }};
{%- for name in names %}
  (* keep *) wire {{ name }} = {{ output }};
{%- endfor %}
{%- endfor %}

endmodule
