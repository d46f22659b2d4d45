// The GPIOs of gpio.h, wired to the tile in Verilator, so that the firmware can be tried on a PC.
//
// If the environment has CUT_WIRE=n, GPIO n is not connected, and both its ends read low.
#include <cstdint>
#include <cstdlib>

#include "Vtile.h"
#include "gpio.h"

namespace {

constexpr int kRandomPowerUp = 2;

VerilatedContext* powered_up_at_random() {
  static VerilatedContext context;
  context.randReset(kRandomPowerUp);
  context.randSeed(1);
  return &context;
}

uint32_t connected_gpios() {
  const char* cut = std::getenv("CUT_WIRE");
  return cut ? ~(1u << std::atoi(cut) % 32) : ~0u;
}

Vtile tile(powered_up_at_random());
const uint32_t connected = connected_gpios();
uint32_t driven = 0;
uint32_t written = 0;
uint32_t seen = 0;

}  // namespace

void gpio_drive(int gpio) { driven |= 1u << gpio; }

void gpio_write(int gpio, int level) { written = level ? written | 1u << gpio : written & ~(1u << gpio); }

int gpio_read(int gpio) { return seen >> gpio & 1; }

void gpio_wait(void) {
  const uint32_t levels = written & driven & connected;
  tile.ena = 1;
  tile.clk = levels >> GPIO_CLK & 1;
  tile.eval();
  tile.rst_n = levels >> GPIO_RST_N & 1;
  tile.ui_in = levels >> GPIO_UI & 0xff;
  tile.uio_in = levels >> GPIO_UIO & 0xff;
  tile.eval();
  const uint32_t pads = tile.uio_out & tile.uio_oe;
  seen = (tile.uo_out << GPIO_UO | pads << GPIO_UIO) & connected;
}
