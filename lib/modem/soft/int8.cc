// SPDX-License-Identifier: GPL-3.0-or-later
//
// With the fold of soft.cc, and r0 what is left after the last gain, an LLR is also
//
//     sign(r) * ((|r| + g)^2 - r0^2) / variance.
//
// That takes a third fewer steps, but cancels badly far outside the constellation. Eight bits
// saturate long before, so samples can be clipped where it is still exact.
#include "modem/soft/int8.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/soft/int8.cc"
#include <hwy/foreach_target.h>

#include "modem/soft/int8_rows-inl.h"
#include "modem/soft/paths.h"
#include "simd-inl.h"

#ifndef HQAM_SOFT_INT8_PLAN
#define HQAM_SOFT_INT8_PLAN
namespace gr::hqam {

// For I and for Q, in units in which the variance is 1.
struct quick_plan {
  int depth;
  float scale, clip[2], gain[max_axis_bits][2], gap[max_axis_bits][2];
};

}  // namespace gr::hqam
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR

// The same arithmetic as the vectors have.
void quick_rows(const mapping& map, const quick_plan& plan, const Sample* samples, size_t count,
                int8_t* llrs) {
  for (size_t s = 0; s < count; ++s, llrs += map.width()) {
    const float y[] = {samples[s].real(), samples[s].imag()};
    if (std::isnan(y[0]) || std::isnan(y[1])) {
      std::fill_n(llrs, map.width(), 0);
      continue;
    }
    for (int a = 0; a < 2; ++a) {
      const auto& axis = map.axes()[a];
      float r[max_axis_bits + 1];
      r[0] = std::clamp(y[a] * plan.scale, -plan.clip[a], plan.clip[a]);
      for (int p = 0; p < plan.depth; ++p) r[p + 1] = plan.gain[p][a] - std::abs(r[p]);
      float size = 127, sign = 1;
      for (int p = 0; p < axis.steps; ++p) {
        const float u = std::abs(r[p]) + plan.gap[p][a], rest = r[plan.depth];
        size = std::min(map.gray() ? 127 : size, p + 1 == plan.depth
                                                     ? std::abs(r[p]) * (4 * plan.gain[p][a])
                                                     : u * u - rest * rest);
        sign = std::copysign(1.0f, r[p]) * (map.gray() ? 1 : sign);
        if (!axis.mask[p]) continue;
        llrs[axis.bit[p]] =
            static_cast<int8_t>(std::rint(size) * (is_negated(map, a, p) ? -sign : sign));
      }
    }
  }
}

#else

template <int Depth>
HWY_NOINLINE void quick_depth(const mapping& map, const quick_plan& plan, const Sample* samples,
                              size_t count, int8_t* llrs) {
  using Fold = folded<Depth>;
  const Floats scale = hn::Set(df, plan.scale), clip = for_each_axis(plan.clip[0], plan.clip[1]);
  Floats gain[Depth], gap[Depth];
  for (int p = 0; p < Depth; ++p) {
    gain[p] = for_each_axis(plan.gain[p][0], plan.gain[p][1]);
    gap[p] = for_each_axis(plan.gap[p][0], plan.gap[p][1]);
  }
  const Floats last_slope = hn::Mul(hn::Set(df, 4), gain[Depth - 1]);
  const llr_weights none(1, 1.0);  // The plan's units hold the weight.
  int8_rows<Depth>(map, samples, count, none, llrs, [&](Fold& fold, llr_weights) HWY_ATTR {
    for (auto& y : fold.r[0]) y = hn::Mul(y, scale);
    if constexpr (Depth == 1) {  // With nothing to fold, an LLR can keep its sign throughout.
      for (int w = 0; w < Fold::ways; ++w) {
        const Ints llr = rounded(hn::Mul(hn::Clamp(fold.r[0][w], hn::Neg(clip), clip), last_slope));
        fold.sizes[w][0] = hn::Max(narrowed(llr, llr, llr, llr), hn::Set(d8, -127));
        fold.signs[w][0] = hn::Set(d8, 1);
      }
      return;
    }
    fold.fold(gain, clip);
    Floats rest[Fold::ways];
    Ints size[Depth][Fold::ways];
    for (int w = 0; w < Fold::ways; ++w) {
      const Floats left = hn::Sub(gain[Depth - 1], fold.distance[Depth - 1][w]);
      rest[w] = hn::Mul(left, left);
      size[Depth - 1][w] = rounded(hn::Mul(fold.distance[Depth - 1][w], last_slope));
    }
#pragma GCC unroll 8
    for (int p = 0; p < Depth - 1; ++p) {
      for (int w = 0; w < Fold::ways; ++w) {
        const Floats u = hn::Add(fold.distance[p][w], gap[p]);
        size[p][w] = rounded(hn::Sub(hn::Mul(u, u), rest[w]));
      }
    }
    for (int w = 0; w < Fold::ways; ++w) {
      for (int g = 0; g < Fold::groups; ++g) fold.sizes[w][g] = Fold::group_of(size, g, w);
    }
  });
}

void quick_rows(const mapping& map, const quick_plan& plan, const Sample* samples, size_t count,
                int8_t* llrs) {
  with_depth(plan.depth, [&](auto depth) { quick_depth<depth>(map, plan, samples, count, llrs); });
}

#endif

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "dispatch.h"

namespace gr::hqam {

bool quick_llrs(const mapping& map, const std::complex<float>* samples, size_t count, double weight,
                int8_t* llrs) {
  quick_plan plan{};
  plan.depth = std::max(map.axes()[0].size, map.axes()[1].size);
  const double scale = std::sqrt(weight);
  if (!(scale > 1e-30 && scale < 1e30)) return false;
  plan.scale = static_cast<float>(scale);
  for (int a = 0; a < 2; ++a) {
    const auto& axis = map.axes()[a];
    double edge = 0, narrowest = HUGE_VAL, widest = 0;
    for (int p = axis.size - 1; p >= 0; --p) {
      const double gain = axis.gain[p] * scale, gap = gain - edge;
      edge += gain;
      plan.gain[p][a] = static_cast<float>(std::min(gain, 1e30));
      plan.gap[p][a] = static_cast<float>(std::clamp(gap, 0.0, 1e30));
      // Without the Gray step, a bit that is left out still bounds the weaker ones' LLRs.
      if (map.gray() ? !axis.mask[p] : p >= axis.steps) continue;
      narrowest = std::min(narrowest, gap);
      widest = std::max(widest, gap);
    }
    // Within these bounds, rounding moves no LLR by a tenth, and none overflows 32 bits.
    if (narrowest < 0.2 || edge * widest > 5e4 || edge > 2e4) return false;
    // An LLR is at least 4 * gap * |r|, so this far beyond the edge all are saturated.
    plan.clip[a] = static_cast<float>(edge + 32 / narrowest);
  }
  HQAM_DISPATCH(quick_rows)(map, plan, samples, count, llrs);
  return true;
}

}  // namespace gr::hqam
#endif
