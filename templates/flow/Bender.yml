# Written by scanpress.
package:
  name: "{{ name }}"

sources:
{%- for source in sources %}
  - {{ source }}
{%- endfor %}

  - target: test
    files:
      - tb/{{ name }}_shell.v
      - tb/{{ name }}_tb.v
