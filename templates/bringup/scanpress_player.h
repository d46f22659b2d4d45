/* Plays a scan test (chip.bin) at a chip's pins. Written by scanpress, and the same for every chip.
 *
 * It is C99, calls no library, and allocates nothing. It reads the file once, in order. */
#ifndef SCANPRESS_PLAYER_H
#define SCANPRESS_PLAYER_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The room on the stack for a pin's name, with its closing zero. */
#ifndef SCANPRESS_NAME_BYTES
#define SCANPRESS_NAME_BYTES 128
#endif

typedef enum {
  SCANPRESS_PASS = 0,
  SCANPRESS_FAIL,          /* the file is sound, and the chip is not */
  SCANPRESS_DAMAGED,       /* the file is damaged or cut short, so any mismatch means nothing */
  SCANPRESS_OTHER_VERSION, /* this player does not know the file's version */
  SCANPRESS_NO_ROOM,       /* the test has more pins than `pin_room`, or a name longer than SCANPRESS_NAME_BYTES */
  SCANPRESS_UNKNOWN_PIN    /* find_pin refused a pin */
} scanpress_verdict;

typedef enum { SCANPRESS_CLOCK, SCANPRESS_INPUT, SCANPRESS_OUTPUT } scanpress_role;

/* What the board supplies. Inputs and outputs are the chip's, and a level is 0 or 1. */
typedef struct {
  void *context;
  /* The board's own number for the pin of this name, or a negative one if it has no such pin.
   * It is called once for each pin, before any moves, and is the place to set a pin's direction. */
  int (*find_pin)(void *context, scanpress_role role, const char *name);
  void (*set_pin)(void *context, int pin, int level);
  /* It must give the chip time to settle after set_pin. */
  int (*read_pin)(void *context, int pin);
  /* Raises the clock and lowers it again. The clock must be low when the test begins. */
  void (*pulse_clock)(void *context, int pin);
  /* Told of each wrong output, with cycles counted from 0. It may be null. */
  void (*mismatch)(void *context, uint32_t cycle, int pin);
} scanpress_board;

/* The player's memory of one pin. */
typedef struct {
  uint32_t left;
  int number;
  uint8_t kind;
  uint8_t level;
} scanpress_pin;

typedef struct {
  /* Set these four. */
  int (*read_byte)(void *file); /* the next byte of the file, or a negative number at its end */
  void *file;
  scanpress_pin *pins; /* room for every pin but the clock */
  uint32_t pin_room;

  /* The player sets these. */
  uint32_t cycles;
  uint32_t strobes;
  uint32_t mismatches;
} scanpress_test;

/* Plays the whole test. The checksum comes last, so a damaged file moves the pins before it is refused.
 * With a null board nothing moves, and the file alone is checked. */
scanpress_verdict scanpress_play(scanpress_test *test, const scanpress_board *board);

#ifdef __cplusplus
}
#endif

#endif
