{%- let name = it.name -%}
{%- let upper = it.name.to_uppercase() -%}
{% include "rtl/notice.v" %}
// Runs the program against the Verilated scan shell, from the output folder. At each capture it checks the
// care bits of tb/cares.hex in the cells, which then capture the opposite of their values. At the end it
// checks the compacted responses against tb/compacted.hex.

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <string>

#include "Vshell.h"
#include "{{ name }}.h"

namespace {

Vshell shell;
std::ifstream cares("tb/cares.hex");
unsigned patterns, cubes;

[[noreturn]] void damaged() {
  std::puts("ERROR: the test's files are missing, damaged or cut short");
  std::exit(1);
}

unsigned number() {
  unsigned value;
  if (!(cares >> std::hex >> value)) damaged();
  return value;
}

void tick() {
  shell.clk_i = 0;
  shell.eval();
  shell.clk_i = 1;
  shell.eval();
}

// Verilator gives a port as an integer or as an array of words. On a little-endian host both are bytes.
void capture() {
  unsigned char cells[sizeof shell.cell_o];
  std::memcpy(cells, &shell.cell_o, sizeof cells);
  for (unsigned left = number(); left > 0; left--, cubes++) {
    const unsigned cube = number();
    for (unsigned bits = number(); bits > 0; bits--) {
      const unsigned entry = number(), column = entry / 2;
      if (column >= {{ it.scan.width() }}) damaged();
      if ((cells[column / 8] >> column % 8 & 1) == entry % 2) continue;
      std::printf("MISMATCH pattern %u: column %u does not hold the %u that cube %u needs\n", patterns, column, entry % 2, cube);
      std::exit(1);
    }
  }
  for (unsigned bits = number(); bits > 0; bits--) number();
  for (unsigned column = 0; column < {{ it.scan.width() }}; column++) cells[column / 8] ^= 1 << column % 8;
  std::memcpy(&shell.cell_i, cells, sizeof cells);
  patterns++;
}

}  // namespace

void {{ name }}_write(volatile uint32_t *, uint32_t offset, uint32_t value) {
  if (offset == {{ upper }}_CAPTURE) capture();
  shell.address_i = offset;
  shell.data_i = value;
  shell.write_i = 1;
  tick();
  // The chains must hold through idle cycles.
  shell.write_i = 0;
  tick();
}

uint32_t {{ name }}_read(volatile uint32_t *, uint32_t offset) {
  shell.address_i = offset;
  tick();
  return shell.data_o;
}

int main() {
  shell.rst_ni = 0;
  tick();
  shell.rst_ni = 1;
  static {{ name }}_compaction compaction = { {{- upper }}_SEED, {}};
  {{ name }}_run(nullptr, {{ name }}_data, {{ name }}_compact, &compaction);
  if (std::string rest; cares >> rest) {
    std::printf("MISMATCH pattern %u: the program never applied it\n", patterns);
    return 1;
  }

  std::ifstream expected("tb/compacted.hex");
  unsigned words = 0;
  for (std::string line; std::getline(expected, line) && words < {{ upper }}_MEMORY_WORDS;) {
    if (line.rfind("//", 0) == 0 || compaction.memory[words++] == std::strtoul(line.c_str(), nullptr, 16)) continue;
    std::printf("MISMATCH word %u of the compacted responses\n", words - 1);
    return 1;
  }
  if (words < {{ upper }}_MEMORY_WORDS) damaged();
  std::printf("PASS: %u patterns, %u cubes\n", patterns, cubes);
}
