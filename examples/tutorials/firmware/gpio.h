/* What the firmware needs of a microcontroller. Map these to your SDK's calls; simulated_board.cpp has them for a PC. */
#ifndef GPIO_H
#define GPIO_H

#ifdef __cplusplus
extern "C" {
#endif

/* The wiring: the GPIO of each pin of the tile, or of bit 0 of each bus. */
enum { GPIO_UI = 0, GPIO_UO = 8, GPIO_UIO = 16, GPIO_CLK = 24, GPIO_RST_N = 25, GPIO_COUNT = 26 };

/* Every GPIO is an input until this makes it an output, which starts low. */
void gpio_drive(int gpio);
void gpio_write(int gpio, int level);
int gpio_read(int gpio);
/* Waits for at least half of the test's period, and long enough for the pads to settle. */
void gpio_wait(void);

#ifdef __cplusplus
}
#endif

#endif
