// SPDX-License-Identifier: GPL-3.0-or-later
// What the ways to soft_demodulate()'s result have in common.
#pragma once

#include <gnuradio/hqam/soft.h>

#include <type_traits>

namespace gr::hqam {

// Samples are clipped here, so that their products with a gain stay finite.
inline constexpr float max_sample = 1e27f;

template <typename Llr>
inline constexpr float llr_limit = std::is_same_v<Llr, float> ? max_llr : 127;

// Half of each gain, and of its excess over the weaker ones. Halving is exact.
struct halved_axis {
  explicit halved_axis(const mapping::axis& axis) {
    for (int p = axis.size - 1; p >= 0; --p) {
      gain[p] = axis.gain[p] / 2;
      gap[p] = gain[p] - edge;
      edge += gain[p];
    }
  }
  float gain[max_axis_bits] = {}, gap[max_axis_bits] = {}, edge = 0;
};

// Whether the LLR on gain `p` of axis `a` has the opposite of the sign that the fold gives it: that
// of its own r, or without the Gray step the product of those up to its own. Each fold mirrors.
inline bool is_negated(const mapping& map, int a, int p) {
  return !!(map.inverted() & map.axes()[a].mask[p]) != (!map.gray() && p % 2);
}

// Call `body` with a number of gains from 1 to 8 as a compile-time constant.
template <int Depth = 1, typename Body>
void with_depth(int depth, const Body& body) {
  if (depth == Depth) return body(std::integral_constant<int, Depth>());
  if constexpr (Depth < max_axis_bits) with_depth<Depth + 1>(depth, body);
}

}  // namespace gr::hqam
