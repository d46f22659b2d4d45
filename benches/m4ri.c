/* The baseline of benches/speed.rs: one dense elimination in M4RI for each load.
 *
 * Reads the words of `Systems::dense` from the file named, and prints the count of solvable loads and
 * the seconds of the faster of M4RI's two eliminations. It is spared the back-substitution. */
#include <m4ri/m4ri.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

static int count_solvable(const uint64_t *words, int by_pluq) {
  const uint64_t cells = words[0], bits = words[1], loads = words[2], width = (bits + 63) / 64;
  const uint64_t *rows = words + 3, *next = rows + cells * width;
  int solvable = 0;
  for (uint64_t load = 0; load < loads; load++) {
    const rci_t demands = *next++;
    mzd_t *system = mzd_init(demands, bits + 1);
    for (rci_t row = 0; row < demands; row++, next++) {
      memcpy(mzd_row(system, row), rows + *next / 2 * width, width * sizeof *rows);
      mzd_write_bit(system, row, bits, *next % 2);
    }
    const rci_t rank = by_pluq ? mzd_echelonize_pluq(system, 0) : mzd_echelonize_m4ri(system, 0, 0);
    int has_unknown = rank == 0;
    for (uint64_t bit = 0; bit < bits && !has_unknown; bit++) has_unknown = mzd_read_bit(system, rank - 1, bit);
    solvable += has_unknown;
    mzd_free(system);
  }
  return solvable;
}

int main(int count, char **arguments) {
  FILE *file = count == 2 ? fopen(arguments[1], "rb") : NULL;
  if (!file || fseek(file, 0, SEEK_END)) return 2;
  const size_t bytes = ftell(file);
  uint64_t *words = malloc(bytes);
  rewind(file);
  if (!words || fread(words, 1, bytes, file) != bytes) return 2;

  const double start = now();
  const int solvable = count_solvable(words, 0);
  const double middle = now();
  if (count_solvable(words, 1) != solvable) return 1;
  const double end = now();
  printf("%d %f\n", solvable, middle - start < end - middle ? middle - start : end - middle);
  return 0;
}
