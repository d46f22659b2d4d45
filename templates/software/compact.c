{%- let name = it.name -%}
{%- let upper = it.name.to_uppercase() -%}
{% include "software/notice.c" %}

#include "{{ name }}.h"

static const uint32_t lengths[{{ upper }}_CHAINS] = {
{%- for line in it.scan.lengths.chunks(16) %}
 {% for length in line %} {{ length }},{% endfor %}
{%- endfor %}
};

/* XORs each word of the scan-outs, rotated, into {{ it.compaction.xors }} words of the memory. */
void {{ name }}_compact(volatile uint32_t *port, uint32_t shift, void *context) {
  {{ name }}_compaction *into = context;
  uint32_t first, chain, term;
  for (first = 0; first < {{ upper }}_CHAINS; first += 32) {
    uint32_t word = {{ name }}_read(port, {{ upper }}_TAILS + first / 32);
    /* A short chain already shows the next pattern. */
    for (chain = first; chain < first + 32 && chain < {{ upper }}_CHAINS; chain++)
      if (shift >= lengths[chain]) word &= ~((uint32_t)1 << chain % 32);
    for (term = 0; term < {{ it.compaction.xors }}; term++) {
      into->dice = {{ name }}_roll(into->dice);
      into->memory[{{ name }}_choose(into->dice, {{ upper }}_MEMORY_WORDS)] ^= {{ name }}_rotate(word, into->dice);
    }
  }
}
