// SPDX-License-Identifier: GPL-3.0-or-later
//
// With the fold of soft.cc, and r0 what is left after the last gain, an LLR is also
//
//     sign(r) * ((|r| + g)^2 - r0^2) / variance.
//
// That takes a third fewer steps, but cancels badly far outside the constellation. Eight bits
// saturate long before, so samples can be clipped where it is still exact.
#include "modem/soft_int8.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/soft_int8.cc"
#include <hwy/foreach_target.h>

#include "simd-inl.h"

#ifndef HQAM_SOFT_INT8_PLAN
#define HQAM_SOFT_INT8_PLAN
namespace gr::hqam {

// In units in which the variance is 1. The arrays alternate I and Q, as samples do, and the
// shorter axis is filled up with gains of 0, which change nothing.
struct quick_plan {
  int depth, width;
  float scale;
  alignas(16) float clip[4], gain[max_axis_bits][4], gap[max_axis_bits][4];
  // For each bit of a row: its axis, its gain, and -1 if it is inverted.
  int axis[max_word_bits], step[max_word_bits];
  int8_t flip[max_word_bits];
};

// One row, with the same arithmetic as the vectors have.
inline void quick_row(const quick_plan& plan, std::complex<float> sample, int8_t* row) {
  if (std::isnan(sample.real()) || std::isnan(sample.imag())) {
    std::fill_n(row, plan.width, 0);
    return;
  }
  float r[2][max_axis_bits + 1];
  for (int a = 0; a < 2; ++a) {
    r[a][0] =
        std::clamp((a ? sample.imag() : sample.real()) * plan.scale, -plan.clip[a], plan.clip[a]);
    for (int p = 0; p < plan.depth; ++p) r[a][p + 1] = plan.gain[p][a] - std::abs(r[a][p]);
  }
  for (int bit = 0; bit < plan.width; ++bit) {
    const int a = plan.axis[bit], p = plan.step[bit];
    const float u = std::abs(r[a][p]) + plan.gap[p][a], rest = r[a][plan.depth];
    const float llr = p + 1 == plan.depth ? r[a][p] * (4 * plan.gain[p][a])
                                          : (u * u - rest * rest) * std::copysign(1.0f, r[a][p]);
    row[bit] =
        static_cast<int8_t>(std::rint(std::clamp(llr, -127.0f, 127.0f)) * (plan.flip[bit] | 1));
  }
}

}  // namespace gr::hqam
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR

size_t quick_vectors(const quick_plan&, const Sample*, size_t, int8_t*) { return 0; }

#else

constexpr hn::Repartition<int8_t, decltype(df)> d8;
using Bytes = hn::Vec<decltype(d8)>;

// Round and saturate. Each 16 bytes hold two samples' values: four of v[0], then of v[1] and so on.
HWY_INLINE Bytes to_bytes(const Floats* v) {
  // Highway 1.0 has no two-vector narrowing to bytes, and guards each rounding against overflow.
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
#if HWY_TARGET <= HWY_AVX3
#define HQAM_X86(NAME) _mm512_##NAME
#else
#define HQAM_X86(NAME) _mm256_##NAME
#endif
  const Bytes bytes{HQAM_X86(packs_epi16)(
      HQAM_X86(packs_epi32)(HQAM_X86(cvtps_epi32)(v[0].raw), HQAM_X86(cvtps_epi32)(v[1].raw)),
      HQAM_X86(packs_epi32)(HQAM_X86(cvtps_epi32)(v[2].raw), HQAM_X86(cvtps_epi32)(v[3].raw)))};
#undef HQAM_X86
#else
  constexpr hn::Repartition<int16_t, decltype(df)> d16;
  const auto half = [&](int k) HWY_ATTR {
    constexpr hn::Half<decltype(d16)> quarter;
    return hn::DemoteTo(hn::Half<decltype(d8)>(),
                        hn::Combine(d16, hn::DemoteTo(quarter, hn::NearestInt(v[k + 1])),
                                    hn::DemoteTo(quarter, hn::NearestInt(v[k]))));
  };
  const Bytes bytes = hn::Combine(d8, half(2), half(0));
#endif
  return hn::Max(bytes, hn::Set(d8, -127));
}

// Write as many rows as whole vectors can without running over the end, and return how many.
template <int Depth>
HWY_NOINLINE size_t quick_depth(const quick_plan& plan, const Sample* samples, size_t count,
                                int8_t* llrs) {
  constexpr size_t per_vector = lanes / 2, tile = 256;
  // Up to 4 gains an axis, the rows of two samples share 16 bytes. Beyond, each has its own.
  constexpr int groups = (Depth + 3) / 4;
  const size_t width = plan.width;
  alignas(16) int8_t order[groups][groups][16], flips[16] = {};
  std::memset(order, -128, sizeof order);
  for (int second = 0; second < 2; ++second) {
    for (size_t bit = 0; bit < width; ++bit) {
      const size_t to = groups == 1 ? second * width + bit : bit;
      const int step = plan.step[bit];
      order[second % groups][step / 4][to] = step % 4 * 4 + 2 * second + plan.axis[bit];
      flips[to] = plan.flip[bit];
    }
  }
  const bool inverted = std::count(flips, flips + 16, -1);
  const Floats scale = hn::Set(df, plan.scale), clip = hn::LoadDup128(df, plan.clip);
  Floats gain[Depth], gap[Depth];
  for (int p = 0; p < Depth; ++p) {
    gain[p] = hn::LoadDup128(df, plan.gain[p]);
    gap[p] = hn::LoadDup128(df, plan.gap[p]);
  }
  const Floats last_slope = hn::Mul(hn::Set(df, 4), gain[Depth - 1]);

  const size_t end = (count - std::min(count, 16 / width)) / per_vector * per_vector;
  const bool direct = width == 8 * groups;  // The rows fill their vectors.
  // Rows of 8 bytes keep pace with the samples. If they lie just ahead of them within a page, the
  // processor takes each load for one of the last store, and slows down. Not so backwards.
  const size_t lead =
      (reinterpret_cast<uintptr_t>(llrs) - reinterpret_cast<uintptr_t>(samples)) % 4096;
  const bool backwards = direct && groups == 1 && lead < 1024;
  // With two groups, rows come out in order if each sample is paired with one half a vector on.
  HWY_ALIGN int32_t sources[lanes];
  for (size_t n = 0; n < lanes; ++n) {
    sources[n] = n / 4 * 2 + n / 2 % 2 * per_vector + n % 2;
  }
  const auto paired = hn::SetTableIndices(df, sources);
  for (size_t done = 0; done < end; done += tile) {
    const size_t length = std::min(tile, end - done),
                 first = backwards ? end - done - length : done;
    const size_t last = first + length, stride = backwards ? -per_vector : per_vector;
    Floats sum = hn::Zero(df);
    for (size_t s = backwards ? last - per_vector : first; s - first < length; s += stride) {
      Floats y = hn::LoadU(df, reinterpret_cast<const float*>(samples + s));
      if constexpr (groups == 2) y = hn::TableLookupLanes(y, paired);
      sum = hn::Add(sum, y);
      Floats r[Depth + 1], llr[4 * groups];
      Floats size[Depth];
      r[0] = hn::Mul(y, scale);
      if constexpr (Depth == 1) r[0] = hn::Clamp(r[0], hn::Neg(clip), clip);
#pragma GCC unroll 8
      for (int p = 0; p < Depth; ++p) {
        size[p] = p ? hn::Abs(r[p]) : hn::Min(hn::Abs(r[0]), clip);
        r[p + 1] = hn::Sub(gain[p], size[p]);
      }
      const Floats rest = hn::Mul(r[Depth], r[Depth]);
#pragma GCC unroll 8
      for (int p = 0; p < Depth - 1; ++p) {
        const Floats u = hn::Add(size[p], gap[p]);
        llr[p] = with_sign_flipped_by(hn::Sub(hn::Mul(u, u), rest), r[p]);
      }
      for (int p = Depth - 1; p < 4 * groups; ++p) llr[p] = hn::Mul(r[Depth - 1], last_slope);

      Bytes bytes[groups];
      for (int g = 0; g < groups; ++g) bytes[g] = to_bytes(llr + 4 * g);
      HWY_ALIGN int8_t rows[groups * 4 * lanes];
      for (int k = 0; k < groups; ++k) {
        Bytes row = hn::TableLookupBytesOr0(bytes[0], hn::LoadDup128(d8, order[k][0]));
        if constexpr (groups == 2) {
          row = hn::Or(row, hn::TableLookupBytesOr0(bytes[1], hn::LoadDup128(d8, order[k][1])));
        }
        if (inverted)
          row = hn::Sub(hn::Xor(row, hn::LoadDup128(d8, flips)), hn::LoadDup128(d8, flips));
        hn::StoreU(row, d8, (direct ? llrs + 8 * groups * s : rows) + k * 4 * lanes);
      }
      if (direct) continue;
      // Each copy runs over into the next row, which is written later.
      for (size_t part = 0; part < groups * per_vector / 2; ++part) {
        std::memcpy(llrs + (s + 2 / groups * part) * width, rows + 16 * part, 16);
      }
    }
    // A NaN is rare, so it is cheaper to find afterwards than to guard against.
    if (!hn::AllTrue(df, hn::Eq(sum, sum))) {
      for (size_t s = first; s < last; ++s) quick_row(plan, samples[s], llrs + s * width);
    }
  }
  return end;
}

size_t quick_vectors(const quick_plan& plan, const Sample* samples, size_t count, int8_t* llrs) {
  static constexpr decltype(&quick_depth<1>) by_depth[] = {
      quick_depth<1>, quick_depth<2>, quick_depth<3>, quick_depth<4>,
      quick_depth<5>, quick_depth<6>, quick_depth<7>, quick_depth<8>};
  return by_depth[plan.depth - 1](plan, samples, count, llrs);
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
  plan.width = map.width();
  const double scale = std::sqrt(weight);
  if (!(scale > 1e-30 && scale < 1e30)) return false;
  plan.scale = static_cast<float>(scale);
  for (int a = 0; a < 2; ++a) {
    const auto& axis = map.axes()[a];
    double edge = 0, narrowest = HUGE_VAL, widest = 0;
    for (int p = axis.size - 1; p >= 0; --p) {
      const double gain = axis.gain[p] * scale, gap = gain - edge;
      edge += gain;
      plan.gain[p][a] = plan.gain[p][a + 2] = static_cast<float>(std::min(gain, 1e30));
      plan.gap[p][a] = plan.gap[p][a + 2] = static_cast<float>(std::clamp(gap, 0.0, 1e30));
      if (!axis.mask[p]) continue;
      narrowest = std::min(narrowest, gap);
      widest = std::max(widest, gap);
      plan.axis[axis.bit[p]] = a;
      plan.step[axis.bit[p]] = p;
      plan.flip[axis.bit[p]] = map.inverted() & axis.mask[p] ? -1 : 0;
    }
    // Within these bounds, rounding moves no LLR by a tenth, and none overflows 32 bits.
    if (narrowest < 0.2 || edge * widest > 5e4 || edge > 2e4) return false;
    // An LLR is at least 4 * gap * |r|, so this far beyond the edge all are saturated.
    plan.clip[a] = plan.clip[a + 2] = static_cast<float>(edge + 32 / narrowest);
  }
  for (size_t s = HQAM_DISPATCH(quick_vectors)(plan, samples, count, llrs); s < count; ++s) {
    quick_row(plan, samples[s], llrs + s * plan.width);
  }
  return true;
}

}  // namespace gr::hqam
#endif
