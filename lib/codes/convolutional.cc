// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/convolutional.h"

#include <array>
#include <cstring>
#include <memory>
#include <stdexcept>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/convolutional.cc"
#include <hwy/foreach_target.h>

#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

// The register has the newest bit lowest.
constexpr int output_bit(int which, unsigned seven_bits) {
  return __builtin_parity(seven_bits & (which ? 79 : 109));
}

// Viterbi's forward pass. States s and s + 32 both lead to 2s and 2s + 1, and since both
// polynomials use the oldest and the newest bit, the four branches have one metric up to sign.
// A step's decisions are a bit for each even state, then for each odd one: 1 is "from s + 32".
// Each step waits for the last, so several blocks go side by side.
void forward(const int16_t* llrs, size_t steps, size_t blocks, uint64_t* decisions) {
  constexpr hn::CappedTag<int16_t, 32> d16;
  HWY_ALIGN int16_t signs[2][32], metrics[codes::convolutional_code::side_by_side][2][64];
  for (int s = 0; s < 32; ++s) {
    for (int which : {0, 1}) signs[which][s] = output_bit(which, 2 * s) ? 1 : -1;
  }
  for (auto& block : metrics) {
    std::fill_n(block[0], 64, -8000);
    block[0][0] = 0;
  }
  const auto bits_of = [&](auto mask) HWY_ATTR {
    uint8_t bytes[8] = {};
    hn::StoreMaskBits(d16, mask, bytes);
    uint32_t bits;
    std::memcpy(&bits, bytes, sizeof bits);
    return uint64_t{bits};
  };
  for (size_t t = 0; t < steps; ++t) {
    for (size_t b = 0; b < blocks; ++b) {
      const int16_t *old = metrics[b][t % 2], *pair = llrs + 2 * (b * steps + t);
      uint64_t decided = 0;
      for (size_t s = 0; s < 32; s += hn::Lanes(d16)) {
        const auto branch = hn::Add(hn::Mul(hn::Set(d16, pair[0]), hn::Load(d16, signs[0] + s)),
                                    hn::Mul(hn::Set(d16, pair[1]), hn::Load(d16, signs[1] + s)));
        auto low = hn::Load(d16, old + s), high = hn::Load(d16, old + s + 32);
        if (t % 16 == 15) {  // Only differences matter, and they stay small.
          low = hn::Sub(low, hn::Set(d16, old[0]));
          high = hn::Sub(high, hn::Set(d16, old[0]));
        }
        const auto even_low = hn::Add(low, branch), even_high = hn::Sub(high, branch);
        const auto odd_low = hn::Sub(low, branch), odd_high = hn::Add(high, branch);
        hn::StoreInterleaved2(hn::Max(even_low, even_high), hn::Max(odd_low, odd_high), d16,
                              metrics[b][1 - t % 2] + 2 * s);
        decided |= (bits_of(hn::Lt(even_low, even_high)) | bits_of(hn::Lt(odd_low, odd_high)) << 32)
                   << s;
      }
      decisions[b * steps + t] = decided;
    }
  }
}

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "dispatch.h"

namespace gr::hqam::codes {

convolutional_code::convolutional_code(size_t bytes, std::vector<int32_t> order)
    : bytes_(bytes), order_(std::move(order)) {
  if (bytes == 0 || bytes > 65536) throw std::invalid_argument("a block has 1 to 65536 bytes");
  for (const size_t bit : order_) {
    if (bit >= 2 * steps()) throw std::invalid_argument("no such coded bit");
  }
}

void convolutional_code::encode(const uint8_t* data, uint8_t* bits) const {
  // The eight coded bits of four data bits, for each value of those and the six before them.
  static const auto table = [] {
    std::array<std::array<uint8_t, 8>, 1024> table{};
    for (unsigned value = 0; value < 1024; ++value) {
      for (int k = 0; k < 8; ++k) {
        table[value][k] = HWY_STATIC_DISPATCH(output_bit)(k % 2, value >> (3 - k / 2));
      }
    }
    return table;
  }();
  std::vector<uint8_t> coded(16 * (bytes_ + 1));
  unsigned history = 0;
  for (size_t n = 0; n <= bytes_; ++n) {
    history = history << 8 | (n < bytes_ ? data[n] : 0);
    std::memcpy(&coded[16 * n], table[history >> 4 & 1023].data(), 8);
    std::memcpy(&coded[16 * n + 8], table[history & 1023].data(), 8);
  }
  const uint8_t* from = coded.data();
  for (const int32_t bit : order_) *bits++ = from[bit];
}

void convolutional_code::decode(const int8_t* llrs, const int8_t* signs, size_t blocks,
                                uint8_t* data) const {
  const size_t most = std::min(blocks, side_by_side), length = steps();
  std::vector<int16_t> coded(most * 2 * length);
  const std::unique_ptr<uint64_t[]> decisions(new uint64_t[most * length]);
  for (size_t done = 0; done < blocks; done += most) {
    const size_t take = std::min(most, blocks - done);
    std::fill(coded.begin(), coded.end(), 0);
    for (size_t b = 0; b < take; ++b) {
      int16_t* block = &coded[b * 2 * length];
      for (const int32_t bit : order_) block[bit] += *llrs++ * *signs++;
    }
    HQAM_DISPATCH(forward)(coded.data(), length, take, decisions.get());
    // Going back, the decision at step t is the data bit of step t - 6, and the state's highest.
    unsigned recent[side_by_side] = {};  // the last 8 decisions, of which the top 6 are the state
    for (size_t byte = bytes_; byte-- > 0;) {
      for (size_t b = 0; b < take; ++b) {
        const uint64_t* decided = &decisions[b * length + tail_bits + 8 * byte];
        unsigned bits = recent[b];
        for (int t = 7; t >= 0; --t)
          bits = bits >> 1 | (decided[t] >> (bits >> 3 | (bits & 4) << 3) & 1) << 7;
        data[(done + b) * bytes_ + byte] = static_cast<uint8_t>(recent[b] = bits);
      }
    }
  }
}

}  // namespace gr::hqam::codes
#endif
