/* Plays a scan test (chip.bin) at a chip's pins. Written by scanpress, and the same for every chip. */
#include "scanpress_player.h"

#define MAGIC UINT32_C(0x53505442) /* "SPTB" */
#define VERSION 1
#define CRC_POLYNOMIAL UINT32_C(0xEDB88320) /* that of zlib */
#define NO_LEVEL 2                          /* of an input that has not been set yet */

/* What a pin does throughout a run of cycles. */
enum { RUN_LOW, RUN_HIGH, RUN_DATA, RUN_NOT_STROBED };

typedef struct {
  scanpress_test *test;
  const scanpress_board *board;
  /* The first reason to refuse the test, or SCANPRESS_PASS. */
  scanpress_verdict refusal;
  uint32_t crc;
  uint8_t byte;
  uint8_t bits_left;
  uint32_t inputs;
  uint32_t pins;
  int clock;
} player;

static int is_refused(const player *p) { return p->refusal != SCANPRESS_PASS; }

static void refuse(player *p, scanpress_verdict why) {
  if (!is_refused(p)) p->refusal = why;
}

static void fetch_byte(player *p) {
  const int byte = is_refused(p) ? -1 : p->test->read_byte(p->test->file);
  if (byte < 0) refuse(p, SCANPRESS_DAMAGED);
  p->byte = byte < 0 ? 0 : (uint8_t)byte;
  p->bits_left = 8;
  p->crc ^= p->byte;
  for (int bit = 0; bit < 8; bit++) p->crc = (p->crc >> 1) ^ (p->crc & 1 ? CRC_POLYNOMIAL : 0);
}

/* Highest bit first. */
static uint32_t read_bits(player *p, int count) {
  uint32_t value = 0;
  while (count-- > 0) {
    if (p->bits_left == 0) fetch_byte(p);
    p->bits_left--;
    value = (value << 1) | ((p->byte >> p->bits_left) & 1u);
  }
  return value;
}

/* Elias's gamma code: as many zeros as there are bits after the number's highest one, and then the number. */
static uint32_t read_length(player *p) {
  for (int zeros = 0; zeros < 32; zeros++) {
    if (read_bits(p, 1)) return (UINT32_C(1) << zeros) | read_bits(p, zeros);
  }
  refuse(p, SCANPRESS_DAMAGED);
  return 1;
}

/* Reads a name, and gives the board's number for it. */
static int read_pin_name(player *p, scanpress_role role) {
  char name[SCANPRESS_NAME_BYTES];
  int length = 0;
  do {
    if (length == SCANPRESS_NAME_BYTES) {
      refuse(p, SCANPRESS_NO_ROOM);
      return 0;
    }
    name[length] = (char)read_bits(p, 8);
  } while (name[length++] != 0);
  if (is_refused(p) || !p->board) return 0;
  const int number = p->board->find_pin(p->board->context, role, name);
  if (number < 0) refuse(p, SCANPRESS_UNKNOWN_PIN);
  return number;
}

static void read_header(player *p) {
  scanpress_test *test = p->test;
  if (read_bits(p, 32) != MAGIC) refuse(p, SCANPRESS_DAMAGED);
  if (read_bits(p, 8) != VERSION) refuse(p, SCANPRESS_OTHER_VERSION);
  read_bits(p, 32); /* the shortest period, which is the board's to keep */
  test->cycles = read_bits(p, 32);
  p->inputs = read_bits(p, 32);
  const uint32_t outputs = read_bits(p, 32);
  if (outputs == 0) refuse(p, SCANPRESS_DAMAGED);
  if (p->inputs > test->pin_room || outputs > test->pin_room - p->inputs) refuse(p, SCANPRESS_NO_ROOM);
  p->pins = p->inputs + outputs;
  p->clock = read_pin_name(p, SCANPRESS_CLOCK);
  for (uint32_t at = 0; at < p->pins && !is_refused(p); at++) {
    test->pins[at].number = read_pin_name(p, at < p->inputs ? SCANPRESS_INPUT : SCANPRESS_OUTPUT);
    test->pins[at].left = 0;
    test->pins[at].level = NO_LEVEL;
  }
}

/* RUN_LOW, RUN_HIGH or RUN_NOT_STROBED: what the pin does in this cycle. */
static uint8_t next_symbol(player *p, scanpress_pin *pin, uint32_t cycle) {
  if (pin->left == 0) {
    pin->kind = (uint8_t)read_bits(p, 2);
    pin->left = read_length(p);
    if (pin->left > p->test->cycles - cycle) refuse(p, SCANPRESS_DAMAGED);
  }
  pin->left--;
  return pin->kind == RUN_DATA ? (uint8_t)read_bits(p, 1) : pin->kind;
}

static void drive(player *p, scanpress_pin *pin, uint8_t symbol) {
  if (symbol == RUN_NOT_STROBED) refuse(p, SCANPRESS_DAMAGED);
  if (is_refused(p) || !p->board || symbol == pin->level) return;
  pin->level = symbol;
  p->board->set_pin(p->board->context, pin->number, symbol);
}

static void strobe(player *p, const scanpress_pin *pin, uint8_t symbol, uint32_t cycle) {
  const scanpress_board *board = p->board;
  if (is_refused(p) || !board || symbol == RUN_NOT_STROBED) return;
  p->test->strobes++;
  const int is_high = board->read_pin(board->context, pin->number) != 0;
  if (is_high == (symbol == RUN_HIGH)) return;
  if (p->test->mismatches < UINT32_MAX) p->test->mismatches++;
  if (board->mismatch) board->mismatch(board->context, cycle, pin->number);
}

static void play_cycle(player *p, uint32_t cycle) {
  for (uint32_t at = 0; at < p->pins; at++) {
    scanpress_pin *pin = &p->test->pins[at];
    const uint8_t symbol = next_symbol(p, pin, cycle);
    if (at < p->inputs) {
      drive(p, pin, symbol);
    } else {
      strobe(p, pin, symbol, cycle);
    }
  }
  if (p->board && !is_refused(p)) p->board->pulse_clock(p->board->context, p->clock);
}

static void read_checksum(player *p) {
  const uint32_t computed = ~p->crc;
  p->bits_left = 0;
  if (read_bits(p, 32) != computed) refuse(p, SCANPRESS_DAMAGED);
}

scanpress_verdict scanpress_play(scanpress_test *test, const scanpress_board *board) {
  /* An initializer might call memset. */
  player p;
  p.test = test;
  p.board = board;
  p.refusal = SCANPRESS_PASS;
  p.crc = UINT32_MAX;
  p.bits_left = 0;
  test->strobes = 0;
  test->mismatches = 0;

  read_header(&p);
  for (uint32_t cycle = 0; cycle < test->cycles && !is_refused(&p); cycle++) play_cycle(&p, cycle);
  read_checksum(&p);
  if (is_refused(&p)) return p.refusal;
  return test->mismatches == 0 ? SCANPRESS_PASS : SCANPRESS_FAIL;
}
