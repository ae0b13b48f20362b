// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/hqam/mapping.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace gr::hqam {
namespace {

std::vector<int> in_order(size_t count) {
  std::vector<int> bits(count);
  std::iota(bits.begin(), bits.end(), 0);
  return bits;
}

mapping::axis make_axis(const std::vector<double>& gains, const int* bits, int width, bool gray) {
  if (gains.size() > max_axis_bits) throw std::invalid_argument("an axis has at most 8 gains");
  mapping::axis axis;
  axis.size = static_cast<int>(gains.size());
  double weaker_sum = 0;
  uint32_t weaker_mask = 0;
  for (int p = axis.size - 1; p >= 0; --p) {
    if (!(gains[p] > weaker_sum && gains[p] < 1e30)) {
      throw std::invalid_argument("each gain must be finite and exceed the sum of the weaker ones");
    }
    weaker_sum += gains[p];
    axis.gain[p] = static_cast<float>(gains[p]);
    axis.bit[p] = bits[p];
    if (bits[p] != mapping::left_out) {
      axis.mask[p] = 1u << (width - 1 - bits[p]);
      axis.steps = std::max(axis.steps, p + 1);
    }
    // A Gray bit is the XOR of its own sign and the next stronger one.
    axis.toggles[p] = axis.mask[p] | (gray ? weaker_mask : 0);
    weaker_mask = axis.mask[p];
  }
  return axis;
}

}  // namespace

mapping::mapping(const std::vector<double>& i_gains, const std::vector<double>& q_gains)
    : mapping(i_gains, q_gains, in_order(i_gains.size() + q_gains.size()), 0, true) {}

mapping::mapping(const std::vector<double>& i_gains, const std::vector<double>& q_gains,
                 const std::vector<int>& bits, uint32_t inverted, bool gray)
    : inverted_(inverted), gray_(gray) {
  std::vector<int> used = bits;
  used.erase(std::remove(used.begin(), used.end(), left_out), used.end());
  std::sort(used.begin(), used.end());
  if (bits.size() != i_gains.size() + q_gains.size() || used.empty() ||
      used.size() > max_word_bits || used != in_order(used.size()) || inverted >> used.size()) {
    throw std::invalid_argument("a word has 1 to 16 bits, and each needs a gain of its own");
  }
  width_ = static_cast<int>(used.size());
  axes_ = {make_axis(i_gains, bits.data(), width_, gray),
           make_axis(q_gains, bits.data() + i_gains.size(), width_, gray)};
}

}  // namespace gr::hqam
