/* A partition is a word with its count of data words in the low half and of test words in the high, and
 * then the data. It has at most {{ expansion.memory }} bytes, and is not read again once the next begins. */
static void expand(loader *to, const uint32_t *data) {
  while (to->pattern < {{ upper }}_PATTERNS) {
    uint32_t size = *data & 0xffffu, count = *data >> 16, dice = {{ upper }}_SEED;
    for (data++; count > 0; count--) {
      uint32_t word = 0, term;
      for (term = 0; term < {{ expansion.xors }}; term++) {
        dice = {{ name }}_roll(dice);
        word ^= {{ name }}_rotate(data[{{ name }}_choose(dice, size)], dice);
      }
      load(to, word, 32);
    }
    data += size;
  }
}
