// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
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
  // Where on the air each coded bit comes first, or air_bits(); and the places that repeat one.
  std::vector<uint32_t> places_, repeats_;
};

// The same code, never terminated. Its puncturing and interleaving repeat every `bytes` of data.
class stream_code {
 public:
  // Bit k of a period on the air is bit order[k] of that period's output, or none if that is -1.
  // Throws std::invalid_argument if one is not a bit of the output, or is named twice.
  stream_code(size_t bytes, const int32_t* order, size_t air_bits);

  size_t bytes() const { return bytes_; }
  size_t air_bits() const { return order_.size(); }

  // Write air_bits() bits for each period, one a byte, and 0 for none. `before` is the data byte
  // that came last.
  void encode(uint8_t before, const uint8_t* data, size_t periods, uint8_t* bits) const;

 private:
  friend class stream_decoder;
  size_t bytes_;
  // Each is the other's inverse. What has no partner points one past the other's end.
  std::vector<uint32_t> order_, places_;
};

// Viterbi's decoder for a stream, from any state. The code may change between calls.
class stream_decoder {
 public:
  // A byte is decided once so many more have come. That is enough for rate 7/8.
  static constexpr size_t delay_bytes = 32;

  // Take air_bits() LLRs for each period, where positive means 1, and write bytes() for each. The
  // output lags by delay_bytes, so the first so many of all mean nothing.
  void decode(const stream_code& code, const int8_t* llrs, size_t periods, uint8_t* data);

  // Write the delay_bytes that are still undecided, as they seem now.
  void peek(uint8_t* data) const;

 private:
  std::array<int16_t, 2 * 16 * delay_bytes> held_{};  // the latest coded bits' LLRs
};

}  // namespace gr::hqam::codes
