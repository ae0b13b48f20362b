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

double turns_a_segment(const segment_signs& signs, const window& y) {
  sample product = 0;
  for (int n = 0; n < preamble_samples - segment_samples; ++n) {
    const int j = n / segment_samples, at = acquire_margin + n;
    product += signs[j] * signs[j + 1] * y[at + segment_samples] * std::conj(y[at]);
  }
  // That estimate is rough in noise. The best of its neighbours makes the segments add up most.
  constexpr int tries = 7;
  constexpr double spacing = 0.25 / segments;
  const double first = std::arg(product) / (2 * M_PI) - tries / 2 * spacing;
  double energy[tries] = {};
  for (int t = 0; t < tries; ++t) {
    const auto sum = fold<segment_samples>(signs, &y[acquire_margin], first + t * spacing);
    for (const sample value : sum) energy[t] += std::norm(value);
  }
  const auto best = std::max_element(energy + 1, energy + tries - 1) - energy;
  return first + (best + vertex(energy[best - 1], energy[best], energy[best + 1])) * spacing;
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
