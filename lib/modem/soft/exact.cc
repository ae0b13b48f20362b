// SPDX-License-Identifier: GPL-3.0-or-later
//
// Exact LLRs in floats. At a high Es/N0, an axis's likelihoods span far more than a float's range,
// so each keeps its exponent apart. Then one power of two for each level serves all the bits.
#include "modem/soft/exact.h"

#include <algorithm>
#include <cmath>

#include "modem/soft/paths.h"
#include "modem/soft/search.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/soft/exact.cc"
#include <hwy/foreach_target.h>

#include "modem/math-inl.h"
#include "modem/soft/planes-inl.h"
#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

// value * 2^-halvings, where `halvings` is whole, and `value` lies between 0.7 and 200.
struct likelihood {
  HWY_INLINE likelihood() {}  // On Arm, GCC would compile an implicit one for another target.
  HWY_INLINE likelihood(Floats halvings, Floats value) : halvings(halvings), value(value) {}
  Floats halvings, value;
};

HWY_INLINE likelihood sum_of(const likelihood& a, const likelihood& b) {
  const Floats apart = hn::Sub(a.halvings, b.halvings);
  // Added to 2^23, a whole number lies in the lowest bits. So many halvings leave nothing to add.
  const Floats shift = hn::Add(hn::Min(hn::Abs(apart), hn::Set(df, 60)), hn::Set(df, 0x1p23f));
  const Ints lesser = hn::Sub(hn::BitCast(di, if_negative(apart, b.value, a.value)),
                              hn::ShiftLeft<23>(hn::BitCast(di, shift)));
  return {if_negative(apart, a.halvings, b.halvings),
          hn::Add(if_negative(apart, a.value, b.value), hn::BitCast(df, lesser))};
}

// The sum of `Count` likelihoods, `Stride` apart. Summing in pairs rounds least.
template <int Count, int Stride>
HWY_INLINE likelihood sum_of(const likelihood* first) {
  if constexpr (Count == 1) {
    return *first;
  } else {
    return sum_of(sum_of<Count / 2, Stride>(first),
                  sum_of<Count / 2, Stride>(first + Count / 2 * Stride));
  }
}

// From the likelihood of each value of some bits, those of a 0 and of a 1 in each, first bit first.
// Seen as a matrix, its rows' sums serve the first half of the bits, and its columns' the rest.
template <int Bits>
HWY_INLINE void of_each_bit(const likelihood* words, likelihood (*bits)[2]) {
  if constexpr (Bits == 1) {
    bits[0][0] = words[0];
    bits[0][1] = words[1];
  } else {
    constexpr int first = Bits / 2, rows = 1 << first, columns = 1 << (Bits - first);
    likelihood row_sums[rows], column_sums[columns];
#pragma GCC unroll 1
    for (int r = 0; r < rows; ++r) row_sums[r] = sum_of<columns, 1>(words + r * columns);
#pragma GCC unroll 1
    for (int c = 0; c < columns; ++c) column_sums[c] = sum_of<rows, columns>(words + c);
    of_each_bit<first>(row_sums, bits);
    of_each_bit<Bits - first>(column_sums, bits + first);
  }
}

// An axis's levels, in the order of the bits that they carry before any is inverted.
struct labeled_levels {
  labeled_levels(const mapping::axis& axis, bool gray) {
    for (int zigzag = 0; zigzag < 1 << axis.size; ++zigzag) {
      double sum = 0;
      for (int p = 0; p < axis.size; ++p) {
        sum += zigzag >> (axis.size - 1 - p) & 1 ? axis.gain[p] : -axis.gain[p];
      }
      edge = level[gray ? zigzag ^ zigzag >> 1 : zigzag] = static_cast<float>(sum);
    }
  }
  float level[1 << max_axis_bits], edge;
};

// Fill the planes of an axis with K gains. The weights are in halvings for a squared distance.
template <int K>
HWY_NOINLINE void weigh_axis(const mapping& map, int a, const labeled_levels& levels, float scale,
                             float limit, size_t count, workspace& work) {
  const auto& axis = map.axes()[a];
  for (size_t s = 0; s < count; s += lanes) {
    const Floats y = hn::Load(df, work.y[a] + s), weight = hn::Load(df, work.weight + s);
    const Floats inside = hn::Clamp(y, hn::Set(df, -levels.edge), hn::Set(df, levels.edge));
    const Floats twice_beyond = hn::Mul(hn::Sub(y, inside), hn::Set(df, 2));
    likelihood words[1 << K], bits[K][2];
#pragma GCC unroll 4
    for (int word = 0; word < 1 << K; ++word) {
      // The squared distance less that to the edge, factored so that a huge y cancels nothing.
      const Floats d = hn::Sub(inside, hn::Set(df, levels.level[word]));
      const Floats cost =
          hn::Min(hn::Mul(hn::Mul(d, hn::Add(d, twice_beyond)), weight), hn::Set(df, 1e37f));
      const Floats whole = hn::Round(cost);
      words[word] = {whole, small_power_of_two(hn::Sub(whole, cost))};
    }
    of_each_bit<K>(words, bits);
#pragma GCC unroll 4
    for (int p = 0; p < K; ++p) {
      if (!axis.mask[p]) continue;
      const auto& [zero, one] = bits[p];
      const Floats llr = hn::Add(
          hn::Mul(hn::Sub(zero.halvings, one.halvings), hn::Set(df, static_cast<float>(M_LN2))),
          log_of(hn::Div(one.value, zero.value)));
      const Floats scaled =
          hn::Mul(llr, hn::Set(df, map.inverted() & axis.mask[p] ? -scale : scale));
      hn::Store(hn::Clamp(scaled, hn::Set(df, -limit), hn::Set(df, limit)), df,
                work.plane[axis.bit[p]] + s);
    }
  }
}

template <typename Llr>
void weigh_levels(const mapping& map, const Sample* samples, size_t count, noise_variance variance,
                  float scale, Llr* llrs) {
  const labeled_levels levels[] = {{map.axes()[0], map.gray()}, {map.axes()[1], map.gray()}};
  by_planes(map, samples, count, llr_weights(M_LOG2E, variance), llrs,
            [&](int a, size_t length, workspace& work) HWY_ATTR {
              with_depth(map.axes()[a].size, [&](auto depth) {
                weigh_axis<depth>(map, a, levels[a], scale, llr_limit<Llr>, length, work);
              });
            });
}

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "dispatch.h"

namespace gr::hqam {

template <typename Llr>
void exact_llrs(const mapping& map, const std::complex<float>* samples, size_t count,
                noise_variance variance, double scale, Llr* llrs) {
  double energy = 0;
  for (const auto& axis : map.axes()) {
    for (const double gain : axis.gain) energy += gain * gain;
  }
  // With more noise, the LLRs are so small that a float's rounding of the sums would show in them.
  // With less, or with other gains or scales than these, floats could overflow.
  const double least = std::max(1e-24 * energy, 1e-36), most = 8 * energy;
  const auto needs_doubles = [&](double noise) {
    return (noise > 0 && noise < least) || (noise > most && std::isfinite(noise));
  };
  if (energy > 1e20 || scale < 1e-6 || scale > 1e30 ||
      (!variance.each && needs_doubles(variance.all))) {
    return search_llrs(map, samples, count, variance, scale, llrs);
  }
  HQAM_DISPATCH(weigh_levels<Llr>)(map, samples, count, variance, static_cast<float>(scale), llrs);
  if (!variance.each) return;
  const float *const end = variance.each + count, *from = variance.each;
  while ((from = std::find_if(from, end, needs_doubles)) != end) {
    const size_t first = from - variance.each;
    const float* to = std::find_if_not(from, end, needs_doubles);
    search_llrs(map, samples + first, to - from, from, scale, llrs + first * map.width());
    from = to;
  }
}

template void exact_llrs(const mapping&, const std::complex<float>*, size_t, noise_variance, double,
                         float*);
template void exact_llrs(const mapping&, const std::complex<float>*, size_t, noise_variance, double,
                         int8_t*);

}  // namespace gr::hqam
#endif
