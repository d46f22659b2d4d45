/* Firmware that tests a Tiny Tapeout tile. It prints a fail log, and then the verdict as a comment. */
#include <stdio.h>
#include <string.h>

#include "gpio.h"
#include "scanpress_player.h"

/* From bringup/chip_bin.c. The names begin with the spec's `name`. */
extern const unsigned char dice_scan_test[];
extern const unsigned long dice_scan_test_bytes;

/* The shuttle keeps `ena` high while the tile is selected, so no GPIO is wired to it. */
enum { NOT_WIRED = GPIO_COUNT, UNKNOWN_PIN = -1 };

static int next_byte(void *file) {
  unsigned long *position = file;
  return *position < dice_scan_test_bytes ? dice_scan_test[(*position)++] : -1;
}

static int gpio_of(const char *name) {
  int bit;
  if (strcmp(name, "clk") == 0) return GPIO_CLK;
  if (strcmp(name, "rst_n") == 0) return GPIO_RST_N;
  if (sscanf(name, "ui_in[%d]", &bit) == 1) return GPIO_UI + bit;
  if (sscanf(name, "uo_out[%d]", &bit) == 1) return GPIO_UO + bit;
  if (sscanf(name, "uio_in[%d]", &bit) == 1) return GPIO_UIO + bit;
  if (sscanf(name, "uio_out[%d]", &bit) == 1) return GPIO_UIO + bit;
  return UNKNOWN_PIN;
}

static int find_pin(void *context, scanpress_role role, const char *name) {
  if (strcmp(name, "ena") == 0) return NOT_WIRED;
  int gpio = gpio_of(name);
  if (gpio != UNKNOWN_PIN && role != SCANPRESS_OUTPUT) gpio_drive(gpio);
  return gpio;
}

static void set_pin(void *context, int gpio, int level) {
  if (gpio != NOT_WIRED) gpio_write(gpio, level);
}

static int read_pin(void *context, int gpio) {
  gpio_wait();
  return gpio_read(gpio);
}

static void pulse_clock(void *context, int gpio) {
  gpio_wait();
  gpio_write(gpio, 1);
  gpio_wait();
  gpio_write(gpio, 0);
}

static void log_mismatch(void *context, uint32_t cycle, int gpio) {
  if (gpio >= GPIO_UIO) printf("%lu uio_out[%d]\n", (unsigned long)cycle, gpio - GPIO_UIO);
  else printf("%lu uo_out[%d]\n", (unsigned long)cycle, gpio - GPIO_UO);
}

int main(void) {
  static scanpress_pin pins[GPIO_COUNT];
  unsigned long position = 0;
  scanpress_test test = {.read_byte = next_byte, .file = &position, .pins = pins, .pin_room = GPIO_COUNT};
  scanpress_board board = {
      .find_pin = find_pin,
      .set_pin = set_pin,
      .read_pin = read_pin,
      .pulse_clock = pulse_clock,
      .mismatch = log_mismatch,
  };

  scanpress_verdict verdict = scanpress_play(&test, &board);

  if (verdict == SCANPRESS_PASS) printf("# PASS: %lu strobes\n", (unsigned long)test.strobes);
  else if (verdict == SCANPRESS_FAIL) printf("# FAIL: %lu wrong strobes\n", (unsigned long)test.mismatches);
  else printf("# The test could not be played: verdict %d\n", (int)verdict);
  return verdict != SCANPRESS_PASS;
}
