// SPDX-License-Identifier: GPL-3.0-or-later
//
// The factored formula of soft.cc, step for step, but with no planes between samples and rows.
#include <algorithm>

#include "modem/soft/int8.h"
#include "modem/soft/paths.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/soft/int8_weighted.cc"
#include <hwy/foreach_target.h>

#include "modem/soft/int8_rows-inl.h"
#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR

bool weighted_rows(const mapping&, const Sample*, size_t, noise_variance, double, int8_t*) {
  return false;
}

#else

template <int Depth>
HWY_NOINLINE void weighted_depth(const mapping& map, const Sample* samples, size_t count,
                                 llr_weights all_weights, int8_t* llrs) {
  using Fold = folded<Depth>;
  constexpr int ways = Fold::ways, last = Depth - 1;
  const halved_axis i(map.axes()[0]), q(map.axes()[1]);
  Floats gain[Depth], half_gain[Depth], half_gap[Depth];
  for (int p = 0; p < Depth; ++p) {
    gain[p] = for_each_axis(map.axes()[0].gain[p], map.axes()[1].gain[p]);
    half_gain[p] = for_each_axis(i.gain[p], q.gain[p]);
    half_gap[p] = for_each_axis(i.gap[p], q.gap[p]);
  }
  // One vector of weights serves two of samples.
  HWY_ALIGN int32_t sources[2 * lanes];
  for (size_t n = 0; n < 2 * lanes; ++n) {
    sources[n] = n / lanes * Fold::per_vector + Fold::sample_in(n % lanes);
  }
  const decltype(hn::SetTableIndices(df, sources)) spread[] = {
      hn::SetTableIndices(df, sources), hn::SetTableIndices(df, sources + lanes)};
  // Next to the last gain, t has only two values: for an r below 0, and for one above.
  constexpr int next = std::max(last - 1, 0);
  const Floats far = hn::Add(half_gain[next], half_gain[last]);
  const Floats near = hn::Sub(half_gain[next], half_gain[last]);

  int8_rows<Depth>(
      map, samples, count, all_weights, llrs, [&](Fold& fold, llr_weights weights) HWY_ATTR {
        Floats weight[ways], half_t[ways];
        for (int w = 0; w < ways; w += 2) {
          const Floats both = weights.at(w * Fold::per_vector);
          for (int k = 0; k < 2; ++k) weight[w + k] = hn::TableLookupLanes(both, spread[k]);
        }
        fold.fold(gain, hn::Set(df, max_sample));
        Ints size[Depth][ways];
#pragma GCC unroll 8
        for (int p = last; p >= 0; --p) {
          for (int w = 0; w < ways; ++w) {
            Floats product = hn::Mul(gain[p], fold.distance[p][w]);
            if (p < last) {
              const Floats r = fold.r[p + 1][w];
              half_t[w] = p + 1 == last ? if_negative(r, far, near)
                                        : hn::Sub(half_gain[p], with_sign_flipped_by(half_t[w], r));
              product = hn::Mul(hn::Add(half_t[w], half_gap[p]),
                                hn::Sub(fold.distance[p][w], hn::Sub(half_t[w], half_gap[p])));
            }
            size[p][w] = rounded(hn::Mul(product, weight[w]));
          }
        }
        // No size is below 0, so -128 is one that overflowed, and without its sign it is 128.
        constexpr hn::RebindToUnsigned<decltype(d8)> du8;
        for (int w = 0; w < ways; ++w) {
          for (int g = 0; g < Fold::groups; ++g) {
            const auto sizes = hn::BitCast(du8, Fold::group_of(size, g, w));
            fold.sizes[w][g] = hn::BitCast(d8, hn::Min(sizes, hn::Set(du8, 127)));
          }
        }
      });
}

bool weighted_rows(const mapping& map, const Sample* samples, size_t count, noise_variance variance,
                   double scale, int8_t* llrs) {
  const llr_weights weights(4 * scale, variance);
  with_depth(std::max(map.axes()[0].size, map.axes()[1].size),
             [&](auto depth) { weighted_depth<depth>(map, samples, count, weights, llrs); });
  return true;
}

#endif

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "dispatch.h"

namespace gr::hqam {

bool weighted_llrs(const mapping& map, const std::complex<float>* samples, size_t count,
                   noise_variance variance, double scale, int8_t* llrs) {
  // Within these bounds, each product is finite, and rounding makes none negative.
  for (const auto& axis : map.axes()) {
    const halved_axis half(axis);
    const auto too_narrow = [&](float gap) { return gap < 0x1p-21f * half.edge; };
    if (half.edge > 1e10f || std::any_of(half.gap, half.gap + axis.size, too_narrow)) return false;
  }
  return HQAM_DISPATCH(weighted_rows)(map, samples, count, variance, scale, llrs);
}

}  // namespace gr::hqam
#endif
