// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/convolutional.h"

#include <array>
#include <cstring>
#include <memory>
#include <stdexcept>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "link/convolutional.cc"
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
// A step's decisions are for the even states, then the odd; negative means "from s + 32".
void forward(const int16_t* llrs, size_t steps, int8_t* decisions) {
  constexpr hn::CappedTag<int16_t, 32> d16;
  constexpr hn::Rebind<int8_t, decltype(d16)> d8;
  HWY_ALIGN int16_t signs[2][32], metrics[2][64];
  for (int s = 0; s < 32; ++s) {
    for (int which : {0, 1}) signs[which][s] = output_bit(which, 2 * s) ? 1 : -1;
  }
  std::fill_n(metrics[0], 64, -8000);
  metrics[0][0] = 0;
  for (size_t t = 0; t < steps; ++t, decisions += 64) {
    const int16_t* old = metrics[t % 2];
    const auto first = hn::Set(d16, llrs[2 * t]), second = hn::Set(d16, llrs[2 * t + 1]);
    for (size_t s = 0; s < 32; s += hn::Lanes(d16)) {
      const auto branch = hn::Add(hn::Mul(first, hn::Load(d16, signs[0] + s)),
                                  hn::Mul(second, hn::Load(d16, signs[1] + s)));
      auto low = hn::Load(d16, old + s), high = hn::Load(d16, old + s + 32);
      if (t % 16 == 15) {  // Only differences matter, and they stay small.
        low = hn::Sub(low, hn::Set(d16, old[0]));
        high = hn::Sub(high, hn::Set(d16, old[0]));
      }
      const auto even_low = hn::Add(low, branch), even_high = hn::Sub(high, branch);
      const auto odd_low = hn::Sub(low, branch), odd_high = hn::Add(high, branch);
      hn::StoreInterleaved2(hn::Max(even_low, even_high), hn::Max(odd_low, odd_high), d16,
                            metrics[1 - t % 2] + 2 * s);
      hn::StoreU(hn::DemoteTo(d8, hn::Sub(even_low, even_high)), d8, decisions + s);
      hn::StoreU(hn::DemoteTo(d8, hn::Sub(odd_low, odd_high)), d8, decisions + s + 32);
    }
  }
}

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "dispatch.h"

namespace gr::hqam::link {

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

void convolutional_code::decode(const int8_t* llrs, const int8_t* signs, uint8_t* data) const {
  std::vector<int16_t> coded(2 * steps());
  for (size_t k = 0; k < order_.size(); ++k) coded[order_[k]] += llrs[k] * signs[k];
  const std::unique_ptr<int8_t[]> decisions(new int8_t[64 * steps()]);
  HQAM_DISPATCH(forward)(coded.data(), steps(), decisions.get());
  // The decision at step t is the data bit of step t - 6.
  unsigned state = 0, byte = 0;
  for (size_t t = steps(); t-- > tail_bits;) {
    const unsigned bit = decisions[64 * t + state / 2 + state % 2 * 32] < 0;
    state = state / 2 + 32 * bit;
    byte = byte >> 1 | bit << 7;
    data[(t - tail_bits) / 8] = static_cast<uint8_t>(byte);
  }
}

}  // namespace gr::hqam::link
#endif
