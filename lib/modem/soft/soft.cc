// SPDX-License-Identifier: GPL-3.0-or-later
//
// Max-log LLRs in O(n). Folding an axis about each gain, r' = A - |r|, gives each Gray bit a
// coordinate r of its own in which the bit is the sign. If the nearest level lies at distance t
// from that bit's threshold, and the innermost at g, then
//
//     LLR = sign(r) * (t + g) * (2 |r| - (t - g)) / variance.
//
// This is the difference of two squared distances, factored so that it cancels nothing for a
// large |r|. Next to the threshold t is exactly g, so the sign is always that of the hard bit.
//
// Without the Gray step, a bit also changes at the thresholds of all stronger gains. So its LLR is
// as large as the least of the Gray LLRs up to its own, and its sign follows from all of theirs.
#include <gnuradio/hqam/soft.h>

#include "modem/soft/exact.h"
#include "modem/soft/int8.h"
#include "modem/soft/paths.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/soft/soft.cc"
#include <hwy/foreach_target.h>

#include "modem/soft/planes-inl.h"
#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

// What every tile needs of an axis.
struct fold_plan {
  fold_plan(const mapping& map, int a) : axis(map.axes()[a]), half(axis) {
    for (int p = 0; p < axis.size; ++p) polarity[p] = is_negated(map, a, p) ? -0.0f : 0.0f;
  }
  mapping::axis axis;
  halved_axis half;
  float polarity[max_axis_bits] = {};
};

// Fill the planes of an axis with K gains.
template <int K, bool Gray>
HWY_NOINLINE void fold_axis(const fold_plan& plan, const float* y, float limit, size_t count,
                            workspace& work) {
  // No store can change these copies, so they stay in registers.
  float gain[K], half_gain[K], half_g[K], polarity[K];
  float* plane[K];
  for (int p = 0; p < K; ++p) {
    gain[p] = plan.axis.gain[p];
    half_gain[p] = plan.half.gain[p];
    half_g[p] = plan.half.gap[p];
    polarity[p] = plan.polarity[p];
    plane[p] = plan.axis.mask[p] ? work.plane[plan.axis.bit[p]] : nullptr;
  }
  for (size_t s = 0; s < count; s += lanes) {
    const auto store = [&](int p, Floats size, Floats sign) HWY_ATTR {
      hn::Store(hn::Xor(with_sign_flipped_by(size, sign), hn::Set(df, polarity[p])), df,
                plane[p] + s);
    };
    Floats r[K], size[K];
    r[0] = hn::Load(df, y + s);
#pragma GCC unroll 8
    for (int p = 1; p < K; ++p) r[p] = hn::Sub(hn::Set(df, gain[p - 1]), hn::Abs(r[p - 1]));
    const Floats weight = hn::Load(df, work.weight + s);
    Floats half_t = hn::Set(df, half_gain[K - 1]);
#pragma GCC unroll 8
    for (int p = K - 1; p >= 0; --p) {
      if (p < K - 1) {
        half_t = hn::Sub(hn::Set(df, half_gain[p]), with_sign_flipped_by(half_t, r[p + 1]));
      }
      if (Gray && !plane[p]) continue;
      const Floats g = hn::Set(df, half_g[p]);
      const Floats product =
          p == K - 1 ? hn::Mul(hn::Set(df, gain[p]), hn::Abs(r[p]))
                     : hn::Mul(hn::Add(half_t, g), hn::Sub(hn::Abs(r[p]), hn::Sub(half_t, g)));
      size[p] = hn::Min(hn::Mul(product, weight), hn::Set(df, limit));
      if constexpr (Gray) store(p, size[p], r[p]);
    }
    if constexpr (!Gray) {
#pragma GCC unroll 8
      for (int p = 0; p < K; ++p) {
        if (p) {
          size[p] = hn::Min(size[p], size[p - 1]);
          r[p] = hn::Xor(r[p], r[p - 1]);
        }
        if (plane[p]) store(p, size[p], r[p]);
      }
    }
  }
}

template <typename Llr>
void fold_llrs(const mapping& map, const Sample* samples, size_t count, noise_variance variance,
               double scale, Llr* llrs) {
  const fold_plan plans[] = {{map, 0}, {map, 1}};
  decltype(&fold_axis<1, true>) folds[2] = {};
  for (int a = 0; a < 2; ++a) {
    with_depth(plans[a].axis.size, [&](auto depth) {
      folds[a] = map.gray() ? fold_axis<depth, true> : fold_axis<depth, false>;
    });
  }
  const auto fill = [&](int a, size_t length, workspace& work)
                        HWY_ATTR { folds[a](plans[a], work.y[a], llr_limit<Llr>, length, work); };
  by_planes(map, samples, count, llr_weights(4 * scale, variance), llrs, fill);
}

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "dispatch.h"

namespace gr::hqam {

template <typename Llr>
void soft_demodulate(const mapping& map, const std::complex<float>* samples, size_t count,
                     noise_variance variance, llr_method method, double scale, Llr* llrs) {
  if (method == llr_method::exact) return exact_llrs(map, samples, count, variance, scale, llrs);
  if constexpr (std::is_same_v<Llr, int8_t>) {
    if (!variance.each && quick_llrs(map, samples, count, scale / variance.all, llrs)) return;
    if (weighted_llrs(map, samples, count, variance, scale, llrs)) return;
  }
  HQAM_DISPATCH(fold_llrs<Llr>)(map, samples, count, variance, scale, llrs);
}

template void soft_demodulate(const mapping&, const std::complex<float>*, size_t, noise_variance,
                              llr_method, double, float*);
template void soft_demodulate(const mapping&, const std::complex<float>*, size_t, noise_variance,
                              llr_method, double, int8_t*);

}  // namespace gr::hqam
#endif
