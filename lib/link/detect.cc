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
  constexpr size_t most = tile + segments * per_segment;
  // Each array is a multiple of the widest vector, with room for the loops to run over.
  HWY_ALIGN float y[2][(most + 16) * likeness_step + segment_samples] = {};
  HWY_ALIGN float sums[3][most + 32] = {};  // the product with the next segment, and the energy
  HWY_ALIGN float result[tile];
  for (size_t done = 0; done < windows; done += tile, in += tile * likeness_step) {
    const size_t take = std::min(tile, windows - done);
    const size_t steps = take - 1 + segments * per_segment;
    // The difference removes DC, and costs the signal no SNR.
    for (size_t n = 0; n < steps * likeness_step; ++n) {
      y[0][n] = in[n + 2].real() - in[n].real();
      y[1][n] = in[n + 2].imag() - in[n].imag();
    }
    for (size_t s = 0; s < steps; s += lanes) {
      HWY_ALIGN float terms[3][lanes * likeness_step];
      for (size_t n = 0; n < lanes * likeness_step; n += lanes) {
        const size_t at = s * likeness_step + n;
        const Floats i = hn::Load(df, y[0] + at), q = hn::Load(df, y[1] + at);
        const Floats next_i = hn::Load(df, y[0] + at + segment_samples);
        const Floats next_q = hn::Load(df, y[1] + at + segment_samples);
        hn::Store(hn::Add(hn::Mul(next_i, i), hn::Mul(next_q, q)), df, terms[0] + n);
        hn::Store(hn::Sub(hn::Mul(next_q, i), hn::Mul(next_i, q)), df, terms[1] + n);
        hn::Store(hn::Add(hn::Mul(i, i), hn::Mul(q, q)), df, terms[2] + n);
      }
      for (int part = 0; part < 3; ++part) {
        Floats a, b, c, d;
        hn::LoadInterleaved4(df, terms[part], a, b, c, d);
        hn::Store(hn::Add(hn::Add(a, b), hn::Add(c, d)), df, sums[part] + s);
      }
    }
    for (float* part : sums) {
      for (size_t s = 0; s < steps; s += lanes) {
        Floats sum = hn::Load(df, part + s);
        for (size_t j = 1; j < per_segment; ++j) sum = hn::Add(sum, hn::LoadU(df, part + s + j));
        hn::Store(sum, df, part + s);
      }
    }
    for (size_t s = 0; s < take; s += lanes) {
      Floats re = hn::Zero(df), im = re, energy = hn::Set(df, 1e-35f);
      for (size_t j = 0; j < segments; ++j) {
        const size_t at = s + j * per_segment;
        energy = hn::Add(energy, hn::LoadU(df, sums[2] + at));
        if (j + 1 == segments) break;
        const Floats sign = hn::Set(df, signs[j] * signs[j + 1]);
        re = hn::Add(re, hn::Mul(sign, hn::LoadU(df, sums[0] + at)));
        im = hn::Add(im, hn::Mul(sign, hn::LoadU(df, sums[1] + at)));
      }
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
