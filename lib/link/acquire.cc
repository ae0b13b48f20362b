// SPDX-License-Identifier: GPL-3.0-or-later
#include <algorithm>
#include <cmath>
#include <numeric>

#include "dsp/filters.h"
#include "link/preamble.h"

namespace gr::hqam::link {
namespace {

constexpr int lags = 2 * search_lags + 1;
constexpr int folded_samples = segment_samples + 2 * acquire_margin;
// The turn from one segment to the next gives the carrier only modulo 1/16 of the symbol rate.
// Two such steps each way reach +-15.6%.
constexpr int wraps = 2;

using window = std::array<sample, acquire_samples>;

sample turn(double turns) { return sample(std::polar(1.0, 2 * M_PI * turns)); }

// Where the parabola through three values peaks, relative to the middle one.
double vertex(double before, double at, double after) {
  const double curve = 2 * at - before - after;
  return curve > 0 ? std::clamp((after - before) / (2 * curve), -1.0, 1.0) : 0;
}

// The sum of the segments, each with its sign and turned back by `turns` more than the last.
template <int Size>
std::array<sample, Size> fold(const segment_signs& signs, const sample* y, double turns) {
  std::array<sample, Size> sum{};
  const sample step = turn(-turns);
  sample phasor = 1;
  for (int j = 0; j < segments; ++j, phasor *= step) {
    const sample weight = signs[j] * phasor;
    for (int n = 0; n < Size; ++n) sum[n] += weight * y[j * segment_samples + n];
  }
  return sum;
}

// The turn from one segment to the next that makes them add up most.
double turns_a_segment(const segment_signs& signs, const window& y) {
  // By parts, and with a sum for each place in a segment, so that the loops vectorise.
  float re[preamble_samples], im[preamble_samples];
  for (int n = 0; n < preamble_samples; ++n) {
    re[n] = signs[n / segment_samples] * y[acquire_margin + n].real();
    im[n] = signs[n / segment_samples] * y[acquire_margin + n].imag();
  }
  constexpr int tries = 4 * segments;
  static const auto phasors = [] {
    std::array<sample, tries> phasors;
    for (int t = 0; t < tries; ++t) phasors[t] = turn(-static_cast<double>(t) / tries);
    return phasors;
  }();
  float energy[tries] = {};
  for (int apart = 1; apart < segments; ++apart) {
    float sum_re[segment_samples] = {}, sum_im[segment_samples] = {};
    const int lag = apart * segment_samples;
    for (int first = 0; first + lag < preamble_samples; first += segment_samples) {
      for (int k = 0, n = first; k < segment_samples; ++k, ++n) {
        sum_re[k] += re[n + lag] * re[n] + im[n + lag] * im[n];
        sum_im[k] += im[n + lag] * re[n] - re[n + lag] * im[n];
      }
    }
    const sample product(std::accumulate(sum_re, std::end(sum_re), 0.0f),
                         std::accumulate(sum_im, std::end(sum_im), 0.0f));
    for (int t = 0; t < tries; ++t) energy[t] += (product * phasors[apart * t % tries]).real();
  }
  const auto best = std::max_element(energy, energy + tries) - energy;
  const double shift =
      vertex(energy[(best + tries - 1) % tries], energy[best], energy[(best + 1) % tries]);
  return std::remainder((best + shift) / tries, 1);
}

}  // namespace

acquisition acquire(const segment_signs& signs, const sample* shaped, const sample* in) {
  const sample mean = std::accumulate(in, in + acquire_samples, sample{}) / float{acquire_samples};
  window y;
  double energy = 1e-300, shaped_energy = 0;
  for (int n = 0; n < acquire_samples; ++n) energy += std::norm(y[n] = in[n] - mean);
  const auto scale = static_cast<float>(std::min(1 / std::sqrt(energy), 1e30));
  for (sample& value : y) value *= scale;
  for (int n = 0; n < shaped_samples; ++n) shaped_energy += std::norm(shaped[n]);

  const double turns = turns_a_segment(signs, y);
  const auto folded = fold<folded_samples>(signs, y.data(), turns);
  acquisition best{};
  for (int wrap = -wraps; wrap <= wraps; ++wrap) {
    const double frequency = (turns + wrap) / segment_samples;
    for (const bool mirrored : {false, true}) {
      std::array<sample, shaped_samples> taps;
      const sample step = turn(-frequency);
      sample phasor = 1;
      for (int n = 0; n < shaped_samples; ++n, phasor *= step) {
        taps[n] = phasor * (mirrored ? shaped[n] : std::conj(shaped[n]));
      }
      constexpr size_t half = shaped_samples / 2;
      static_assert(half <= max_complex_taps);
      std::array<sample, lags> sums, rest;
      convolve(&taps[0], half, &folded[0], lags, sums.data());
      convolve(&taps[half], half, &folded[half], lags, rest.data());
      for (int lag = 0; lag < lags; ++lag) sums[lag] += rest[lag];
      for (int lag = 1; lag + 1 < lags; ++lag) {
        const double match = std::norm(sums[lag]) / (segments * shaped_energy);
        if (match <= best.match) continue;
        const double shift =
            vertex(std::abs(sums[lag - 1]), std::abs(sums[lag]), std::abs(sums[lag + 1]));
        best = {pulse_tail + lag + shift, mirrored ? -frequency : frequency, mirrored, match};
      }
    }
  }
  return best;
}

}  // namespace gr::hqam::link
