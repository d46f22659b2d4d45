// Runs the C player against the simulated chip. Written by scanpress, and an example of what a board supplies.
//
//   play TEST [FAIL_LOG]
//
// It exits with 0 if the chip passes, 1 if it fails, and 2 if the test cannot be played.
#include <cinttypes>
#include <cstdio>

#include "../scanpress_player.h"
#include "board.h"

namespace {

struct Bench {
  Board board;
  std::FILE* fail_log = nullptr;
  bool has_failed = false;
};

Bench& bench_of(void* context) { return *static_cast<Bench*>(context); }

int read_byte(void* file) { return std::fgetc(static_cast<std::FILE*>(file)); }

int find_pin(void* context, scanpress_role role, const char* name) {
  const Board& board = bench_of(context).board;
  if (role == SCANPRESS_CLOCK) return board.clock == name ? 0 : -1;
  return Board::find(role == SCANPRESS_INPUT ? board.inputs : board.outputs, name);
}

void set_pin(void* context, int pin, int level) { bench_of(context).board.set(pin, level); }

int read_pin(void* context, int pin) { return bench_of(context).board.get(pin); }

void pulse_clock(void* context, int) {
  bench_of(context).board.set_clock(true);
  bench_of(context).board.set_clock(false);
}

void mismatch(void* context, uint32_t cycle, int pin) {
  Bench& bench = bench_of(context);
  const char* name = bench.board.outputs[pin].c_str();
  if (!bench.has_failed) std::printf("MISMATCH at the pin %s, cycle %" PRIu32 "\n", name, cycle);
  bench.has_failed = true;
  if (bench.fail_log) std::fprintf(bench.fail_log, "%" PRIu32 " %s\n", cycle, name);
}

int refuse(const char* path, const char* why) {
  std::printf("ERROR: %s %s\n", path, why);
  return 2;
}

const char* reason(scanpress_verdict verdict) {
  switch (verdict) {
    case SCANPRESS_OTHER_VERSION:
      return "is damaged, or of a version that this player does not know";
    case SCANPRESS_NO_ROOM:
    case SCANPRESS_UNKNOWN_PIN:
      return "is damaged, or the test of another chip";
    default:
      return "is damaged or cut short";
  }
}

}  // namespace

int main(int count, char** arguments) {
  if (count < 2) return refuse(arguments[0], "needs a test to play");
  const char* path = arguments[1];
  std::FILE* file = std::fopen(path, "rb");
  if (!file) return refuse(path, "cannot be read");

  Bench bench;
  std::vector<scanpress_pin> pins(bench.board.inputs.size() + bench.board.outputs.size());
  scanpress_test test = {read_byte, file, pins.data(), static_cast<uint32_t>(pins.size()), 0, 0, 0};
  scanpress_verdict verdict = scanpress_play(&test, nullptr);
  if (verdict == SCANPRESS_PASS && std::fgetc(file) != EOF) verdict = SCANPRESS_DAMAGED;
  if (verdict != SCANPRESS_PASS) return refuse(path, reason(verdict));

  if (count > 2) {
    bench.fail_log = std::fopen(arguments[2], "w");
    if (!bench.fail_log) return refuse(arguments[2], "cannot be written");
  }
  std::rewind(file);
  const scanpress_board board = {&bench, find_pin, set_pin, read_pin, pulse_clock, mismatch};
  verdict = scanpress_play(&test, &board);
  if (bench.fail_log && std::fclose(bench.fail_log) != 0) return refuse(arguments[2], "cannot be written");

  if (verdict == SCANPRESS_FAIL) {
    std::printf("FAIL: %" PRIu32 " of %" PRIu32 " strobes\n", test.mismatches, test.strobes);
    return 1;
  }
  if (verdict != SCANPRESS_PASS) return refuse(path, reason(verdict));
  std::printf("PASS: %" PRIu32 " cycles, %" PRIu32 " strobes\n", test.cycles, test.strobes);
  return 0;
}
