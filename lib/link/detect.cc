// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/preamble.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "link/detect.cc"
#include <hwy/foreach_target.h>

#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

// Sums are taken afresh for each window. A running sum would never forget one huge sample.
void measure_likeness(const link::segment_signs& signs, const Sample* in, size_t windows,
                      float* likeness) {
  using link::likeness_step, link::segment_samples, link::segments;
  constexpr size_t tile = 896, per_segment = segment_samples / likeness_step;
  constexpr size_t most = tile + segments * per_segment, segment_symbols = segment_samples / 2;
  static_assert(likeness_step == 4);
  // Each array is a multiple of the widest vector, with room for the loops to run over.
  HWY_ALIGN float x[2][2][2 * most + 64] = {};  // even and odd samples, then I and Q
  HWY_ALIGN float y[2][2 * most + 64] = {};     // filtered, at one sample a symbol
  enum { product_re, product_im, power, sum_re, sum_im, parts };
  HWY_ALIGN float sums[parts][most + 32] = {};  // over a segment; the product is with the next one
  HWY_ALIGN float result[tile];
  for (size_t done = 0; done < windows; done += tile, in += tile * likeness_step) {
    const size_t take = std::min(tile, windows - done);
    const size_t steps = take - 1 + segments * per_segment, pairs = 2 * steps + 3;
    const float* values = reinterpret_cast<const float*>(in);
    size_t n = 0;
    for (; n + lanes <= pairs; n += lanes) {
      Floats each[4];
      hn::LoadInterleaved4(df, values + 4 * n, each[0], each[1], each[2], each[3]);
      for (int k = 0; k < 4; ++k) hn::Store(each[k], df, x[k / 2][k % 2] + n);
    }
    for (; n < pairs; ++n) {
      for (int k = 0; k < 4; ++k) x[k / 2][k % 2][n] = values[4 * n + k];
    }
    // The five largest taps of the matched filter keep out most of what lies beside the signal.
    for (int part = 0; part < 2; ++part) {
      const float *even = x[0][part], *odd = x[1][part];
      for (n = 0; n < 2 * steps; n += lanes) {
        const Floats near = hn::Add(hn::LoadU(df, even + n + 1), hn::LoadU(df, even + n + 2));
        const Floats far = hn::Add(hn::Load(df, even + n), hn::LoadU(df, even + n + 3));
        const Floats sides =
            hn::Sub(hn::Mul(near, hn::Set(df, 0.58f)), hn::Mul(far, hn::Set(df, 0.12f)));
        hn::Store(hn::Add(hn::LoadU(df, odd + n + 1), sides), df, y[part] + n);
      }
    }
    for (size_t s = 0; s < steps; s += lanes) {
      Floats i[2], q[2], next_i[2], next_q[2], terms[parts][2];
      hn::LoadInterleaved2(df, y[0] + 2 * s, i[0], i[1]);
      hn::LoadInterleaved2(df, y[1] + 2 * s, q[0], q[1]);
      hn::LoadInterleaved2(df, y[0] + 2 * s + segment_symbols, next_i[0], next_i[1]);
      hn::LoadInterleaved2(df, y[1] + 2 * s + segment_symbols, next_q[0], next_q[1]);
      for (int k = 0; k < 2; ++k) {
        terms[product_re][k] = hn::Add(hn::Mul(next_i[k], i[k]), hn::Mul(next_q[k], q[k]));
        terms[product_im][k] = hn::Sub(hn::Mul(next_q[k], i[k]), hn::Mul(next_i[k], q[k]));
        terms[power][k] = hn::Add(hn::Mul(i[k], i[k]), hn::Mul(q[k], q[k]));
        terms[sum_re][k] = i[k];
        terms[sum_im][k] = q[k];
      }
      for (int part = 0; part < parts; ++part) {
        hn::Store(hn::Add(terms[part][0], terms[part][1]), df, sums[part] + s);
      }
    }
    for (float* part : sums) {
      for (size_t s = 0; s < steps; s += lanes) {
        Floats sum = hn::Load(df, part + s);
        for (size_t j = 1; j < per_segment; ++j) sum = hn::Add(sum, hn::LoadU(df, part + s + j));
        hn::Store(sum, df, part + s);
      }
    }
    // Take out each segment's mean, and with it any DC. A trace of its power stays, so that the
    // rounding errors of DC alone are like nothing.
    for (size_t s = 0; s < steps; s += lanes) {
      const Floats i = hn::Load(df, sums[sum_re] + s), q = hn::Load(df, sums[sum_im] + s);
      const Floats next_i = hn::LoadU(df, sums[sum_re] + s + per_segment);
      const Floats next_q = hn::LoadU(df, sums[sum_im] + s + per_segment);
      const auto lessen = [&](int part, Floats amount, float share) HWY_ATTR {
        const Floats each = hn::Mul(amount, hn::Set(df, share / segment_symbols));
        hn::Store(hn::Sub(hn::Load(df, sums[part] + s), each), df, sums[part] + s);
      };
      lessen(product_re, hn::Add(hn::Mul(next_i, i), hn::Mul(next_q, q)), 1);
      lessen(product_im, hn::Sub(hn::Mul(next_q, i), hn::Mul(next_i, q)), 1);
      lessen(power, hn::Add(hn::Mul(i, i), hn::Mul(q, q)), 1 - 1e-5f);
    }
    for (size_t s = 0; s < take; s += lanes) {
      Floats re = hn::Zero(df), im = re, largest = re, energy = hn::Set(df, 1e-35f);
      for (size_t j = 0; j < segments; ++j) {
        const size_t at = s + j * per_segment;
        const Floats own = hn::LoadU(df, sums[power] + at);
        energy = hn::Add(energy, own);
        largest = hn::Max(largest, own);
        if (j + 1 == segments) break;
        const Floats sign = hn::Set(df, signs[j] * signs[j + 1]);
        re = hn::Add(re, hn::Mul(sign, hn::LoadU(df, sums[product_re] + at)));
        im = hn::Add(im, hn::Mul(sign, hn::LoadU(df, sums[product_im] + at)));
      }
      // After silence, a few segments could look alike by chance, and hide the true peak.
      energy = hn::Max(energy, hn::Mul(largest, hn::Set(df, 9)));
      re = hn::Div(re, energy);
      im = hn::Div(im, energy);
      hn::Store(hn::Sqrt(hn::Add(hn::Mul(re, re), hn::Mul(im, im))), df, result + s);
    }
    std::copy_n(result, take, likeness + done);
  }
}

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "dispatch.h"

namespace gr::hqam::link {

void measure_likeness(const segment_signs& signs, const sample* in, size_t windows,
                      float* likeness) {
  HQAM_DISPATCH(measure_likeness)(signs, in, windows, likeness);
}

std::vector<size_t> find_peaks(const float* values, size_t count, size_t reach, float threshold) {
  std::vector<size_t> peaks;
  for (size_t at = reach; at + reach < count; ++at) {
    if (!(values[at] > threshold)) continue;
    size_t away = 1;
    while (away <= reach && values[at - away] < values[at] && values[at + away] <= values[at])
      ++away;
    if (away > reach) peaks.push_back(at);
  }
  return peaks;
}

}  // namespace gr::hqam::link
#endif
