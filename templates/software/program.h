{%- let name = it.name -%}
{%- let upper = it.name.to_uppercase() -%}
{% include "software/notice.c" %}

#ifndef {{ upper }}_SCANPRESS_H
#define {{ upper }}_SCANPRESS_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define {{ upper }}_CHAINS {{ it.scan.chains() }}u
#define {{ upper }}_SHIFTS {{ it.scan.longest() }}u
#define {{ upper }}_PATTERNS {{ it.compaction.patterns }}u
{%- if it.random_patterns > 0 %}
#define {{ upper }}_RANDOM_PATTERNS {{ it.random_patterns }}u /* the first of them */
{%- endif %}
#define {{ upper }}_DATA_WORDS {{ it.data.len() }}u

/* The scan port's registers, as offsets in words. */
enum {
  {{ upper }}_STAGE = 0,   /* write: the next 32 chains' bits, for a slice of over 32 */
  {{ upper }}_SHIFT = 1,   /* write: the last chains' bits; the chains shift */
  {{ upper }}_CAPTURE = 2, /* write: the chains capture */
  {{ upper }}_TESTING = 3, /* write 1: the chains hold between commands. Write 0: the core runs */
  {{ upper }}_TAILS = 4    /* read, from here on: the chains' scan-outs, 32 to a word */
};

/* Define {{ upper }}_BUS_CALLS to reach the port through functions of your own. */
#ifdef {{ upper }}_BUS_CALLS
void {{ name }}_write(volatile uint32_t *port, uint32_t offset, uint32_t value);
uint32_t {{ name }}_read(volatile uint32_t *port, uint32_t offset);
#else
#define {{ name }}_write(port, offset, value) ((port)[offset] = (value))
#define {{ name }}_read(port, offset) ((port)[offset])
#endif

/* The generator that chooses words and rotations: Marsaglia's xorshift. */
#define {{ upper }}_SEED 0x9e3779b9u

static inline uint32_t {{ name }}_roll(uint32_t dice) {
  dice ^= dice << 13;
  dice ^= dice >> 17;
  return dice ^ dice << 5;
}

static inline uint32_t {{ name }}_choose(uint32_t dice, uint32_t words) {
  return (uint32_t)((uint64_t)dice * words >> 32);
}

static inline uint32_t {{ name }}_rotate(uint32_t word, uint32_t dice) {
  return word >> (dice & 31u) | word << (-dice & 31u);
}

/* Called before each shift that unloads a response, with the shifts of that response so far. */
typedef void {{ name }}_observer(volatile uint32_t *port, uint32_t shift, void *context);

/* {{ name }}.c: applies the test. The observer may be null. */
void {{ name }}_run(volatile uint32_t *port, const uint32_t *data, {{ name }}_observer *observe, void *context);

/* {{ name }}_data.c */
extern const uint32_t {{ name }}_data[{{ upper }}_DATA_WORDS];

/* {{ name }}_compact.c: an observer whose context is this, with the memory cleared and the dice at the seed.
 * `scanpress diagnose` reads a dump of the memory. */
#define {{ upper }}_MEMORY_WORDS {{ it.compaction.words }}u

typedef struct {
  uint32_t dice;
  uint32_t memory[{{ upper }}_MEMORY_WORDS];
} {{ name }}_compaction;

{{ name }}_observer {{ name }}_compact;

#ifdef __cplusplus
}
#endif

#endif
