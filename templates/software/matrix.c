/* The next `count` bits of the data, 1 to 32 of them. */
static uint32_t take(const uint32_t *data, uint32_t *at, uint32_t count) {
  uint32_t offset = *at % 32, bits = data[*at / 32] >> offset;
  if (offset + count > 32) bits |= data[*at / 32 + 1] << (32 - offset);
  *at += count;
  return bits & 0xffffffffu >> (32 - count);
}
{% if matrix.vectors > 1 %}
/* {{ matrix.vectors }} patterns come interleaved, bit by bit, so they are loaded only when all are whole. */
#define VECTORS {{ matrix.vectors }}u
#define LENGTH ({{ upper }}_CHAINS * {{ upper }}_SHIFTS)

static uint32_t group[VECTORS][(LENGTH + 31) / 32], vector, place;

static void emit(loader *to, uint32_t bits, uint32_t count) {
  for (; count > 0 && to->pattern < {{ upper }}_PATTERNS; count--, bits >>= 1) {
    uint32_t *word = &group[vector][place / 32];
    *word = (place % 32 ? *word : 0) | (bits & 1) << place % 32;
    if (++vector < VECTORS) continue;
    if (++place == LENGTH) {
      for (vector = 0; vector < VECTORS; vector++)
        for (place = 0; place < LENGTH; place += 32)
          load(to, group[vector][place / 32], LENGTH - place < 32 ? LENGTH - place : 32);
      place = 0;
    }
    vector = 0;
  }
}
{% endif %}
/* A block is a code and its data: plain bits, or a matrix's first row and a bit for each later row that is
 * its opposite. */
static void expand(loader *to, const uint32_t *data) {
  static const uint8_t sides[] = {0, {{ matrix.sizes|join(", ") }}};
  uint32_t at = 0;
  while (to->pattern < {{ upper }}_PATTERNS) {
    uint32_t side = sides[take(data, &at, {{ matrix.code_bits() }})], rows = side ? side : 1, width = side ? side : {{ matrix.plain }};
    uint32_t first = take(data, &at, width), flipped = side ? take(data, &at, side - 1) << 1 : 0;
    for (; rows > 0; rows--, flipped >>= 1) {% if matrix.vectors > 1 %}emit{% else %}load{% endif %}(to, flipped & 1 ? ~first : first, width);
  }
}
