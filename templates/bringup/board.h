{% include "rtl/notice.v" %}
// The chip in Verilator, powered up at random, with its pins found by name.
#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include "Vboard.h"

class Board {
 public:
  const std::string clock = {{ self::string_literal(pins.clock) }};
  const std::vector<std::string> inputs = {
{%- for pin in pins.inputs %}
      {{ self::string_literal(pin) }},
{%- endfor %}
  };
  const std::vector<std::string> outputs = {
{%- for pin in pins.outputs %}
      {{ self::string_literal(pin) }},
{%- endfor %}
  };

  Board() {
    context_.randReset(kRandomPowerUp);
    context_.randSeed(1);
    chip_ = std::make_unique<Vboard>(&context_);
    chip_->clock = 0;
  }

  // The place of a pin among `pins`, or -1.
  static int find(const std::vector<std::string>& pins, const std::string& name) {
    const auto found = std::find(pins.begin(), pins.end(), name);
    return found == pins.end() ? -1 : static_cast<int>(found - pins.begin());
  }

  void set(int input, bool level) { set_bit(chip_->driven, input, level); }

  bool get(int output) {
    chip_->eval();
    return get_bit(chip_->seen, output);
  }

  // The inputs settle before the edge.
  void set_clock(bool level) {
    chip_->eval();
    chip_->clock = level;
    chip_->eval();
  }

 private:
  static constexpr int kRandomPowerUp = 2;

  // Verilator keeps a narrow vector in one integer, and a wide one in an array.
  template <typename Word>
  static void set_bit(Word& word, int bit, bool level) {
    const Word mask = Word{1} << bit;
    word = level ? word | mask : word & ~mask;
  }
  template <std::size_t Words>
  static void set_bit(VlWide<Words>& words, int bit, bool level) {
    set_bit(words[bit / VL_EDATASIZE], bit % VL_EDATASIZE, level);
  }
  template <std::size_t Words>
  static void set_bit(EData (&words)[Words], int bit, bool level) {
    set_bit(words[bit / VL_EDATASIZE], bit % VL_EDATASIZE, level);
  }

  template <typename Word>
  static bool get_bit(const Word& word, int bit) {
    return word >> bit & 1;
  }
  template <std::size_t Words>
  static bool get_bit(const VlWide<Words>& words, int bit) {
    return get_bit(words[bit / VL_EDATASIZE], bit % VL_EDATASIZE);
  }
  template <std::size_t Words>
  static bool get_bit(const EData (&words)[Words], int bit) {
    return get_bit(words[bit / VL_EDATASIZE], bit % VL_EDATASIZE);
  }

  VerilatedContext context_;
  std::unique_ptr<Vboard> chip_;
};
