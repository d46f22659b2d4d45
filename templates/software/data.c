{% include "software/notice.c" %}

#include "{{ it.name }}.h"

const uint32_t {{ it.name }}_data[{{ it.name.to_uppercase() }}_DATA_WORDS] = {
{%- for line in it.data.chunks(8) %}
 {% for word in line %} 0x{{ "{:08x}"|format(word) }},{% endfor %}
{%- endfor %}
};
