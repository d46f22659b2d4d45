/* Written by scanpress: the bytes of chip.bin, to link into firmware. */

const unsigned char {{ name }}_test[] = {
{%- for line in lines.clone() %}
 {% for byte in line %} {{ byte }},{% endfor %}
{%- endfor %}
};

const unsigned long {{ name }}_test_bytes = sizeof {{ name }}_test;
