// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::hqam::codes {

// The K=7, rate 1/2 code with polynomials 109 and 79, terminated, on blocks of whole bytes.
class convolutional_code {
 public:
  static constexpr size_t tail_bits = 6;
  static constexpr size_t side_by_side = 4;  // blocks

  // Bit k on the air is bit order[k] of the code's output, which so can be punctured, repeated and
  // interleaved at once. Throws std::invalid_argument if one is not a bit of that output.
  convolutional_code(size_t bytes, std::vector<int32_t> order);

  size_t bytes() const { return bytes_; }
  size_t air_bits() const { return order_.size(); }

  // Write air_bits() bits, one a byte.
  void encode(const uint8_t* data, uint8_t* bits) const;

  // For each block, write the likeliest bytes() for its air_bits() LLRs, each times its sign.
  // Positive means 1.
  void decode(const int8_t* llrs, const int8_t* signs, size_t blocks, uint8_t* data) const;

 private:
  size_t steps() const { return 8 * bytes_ + tail_bits; }

  size_t bytes_;
  std::vector<int32_t> order_;
};

}  // namespace gr::hqam::codes
