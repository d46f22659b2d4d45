{%- let name = it.name -%}
{%- let upper = it.name.to_uppercase() -%}
{% include "software/notice.c" %}

#include "{{ name }}.h"

/* Gathers the stream into slices, and captures after each pattern. */
typedef struct {
  volatile uint32_t *port;
  {{ name }}_observer *observe;
  void *context;
  uint32_t word, chain, shift, pattern;
} loader;

/* Takes the low `count` bits, the lowest first. Those past the last pattern unload its response. */
static void load(loader *to, uint32_t bits, uint32_t count) {
  while (count > 0 && to->pattern <= {{ upper }}_PATTERNS) {
    uint32_t taken = 32 - to->chain % 32;
    if (taken > {{ upper }}_CHAINS - to->chain) taken = {{ upper }}_CHAINS - to->chain;
    if (taken > count) taken = count;
    to->word |= (bits & 0xffffffffu >> (32 - taken)) << to->chain % 32;
    bits = bits >> 1 >> (taken - 1);
    count -= taken;
    to->chain += taken;
    if (to->chain == {{ upper }}_CHAINS) {
      if (to->observe && to->pattern > 0) to->observe(to->port, to->shift, to->context);
      {{ name }}_write(to->port, {{ upper }}_SHIFT, to->word);
      to->word = to->chain = 0;
      if (++to->shift == {{ upper }}_SHIFTS) {
        to->shift = 0;
        if (to->pattern++ < {{ upper }}_PATTERNS) {{ name }}_write(to->port, {{ upper }}_CAPTURE, 0);
      }
    }
{%- if it.words > 1 %} else if (to->chain % 32 == 0) {
      {{ name }}_write(to->port, {{ upper }}_STAGE, to->word);
      to->word = 0;
    }
{%- endif %}
  }
}

{{ it.program.routine().source(name).trim_end() }}
{%- if it.random_patterns > 0 %}

/* The pseudo-random patterns of the self-test. Each word of a slice takes a new roll. */
static void load_random(loader *to) {
  uint32_t dice = {{ upper }}_SEED;
  while (to->pattern < {{ upper }}_RANDOM_PATTERNS) {
    uint32_t left = {{ upper }}_CHAINS - to->chain;
    dice = {{ name }}_roll(dice);
    load(to, {{ name }}_rotate(dice * {{ upper }}_SEED, dice), left < 32 ? left : 32);
  }
}
{%- endif %}

void {{ name }}_run(volatile uint32_t *port, const uint32_t *data, {{ name }}_observer *observe, void *context) {
  loader to;
  to.port = port;
  to.observe = observe;
  to.context = context;
  to.word = to.chain = to.shift = to.pattern = 0;
  {{ name }}_write(port, {{ upper }}_TESTING, 1);
{%- if it.random_patterns > 0 %}
  load_random(&to);
{%- endif %}
  expand(&to, data);
  while (to.pattern <= {{ upper }}_PATTERNS) load(&to, 0, 32);
}
