// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/equalizer.h"

#include <algorithm>
#include <numeric>

#include "dsp/filters.h"
#include "dsp/least_squares.h"

namespace gr::hqam::link {

namespace {

// The slope of the raised cosine of roll-off 1/4, from 3 symbols after its peak to 3 before.
constexpr sample slope[] = {-0.18856f, 0.39270f, -0.94281f, 0, 0.94281f, -0.39270f, 0.18856f};
constexpr size_t slope_start = taps_before - std::size(slope) / 2;
// Chance explains the noise of one symbol for each weight: 22, give or take 5.
constexpr double chance_weights = 27;

}  // namespace

sample timing_slope(const sample* symbols) {
  return std::inner_product(std::begin(slope), std::end(slope), symbols + slope_start, sample{});
}

void timing_slope(const sample* symbols, size_t count, sample* out) {
  convolve(slope, std::size(slope), symbols + slope_start, count, out);
}

equalizer::equalizer(const sample* symbols, const int32_t* positions, const sample* known,
                     size_t count, const std::vector<sample>& errors) {
  std::vector<sample> extra(errors.size() + 3 * count, 1);
  std::copy(errors.begin(), errors.end(), extra.begin() + 2 * count);
  for (size_t k = 0; k < count; ++k) {
    const sample centre = symbols[taps_before + positions[k]];
    extra[k] = std::conj(centre);
    // The target is the error, not the symbol: it is small, so float sums keep its digits.
    extra[extra.size() - count + k] = known[k] - centre;
  }
  const size_t size = taps + extra.size() / count;
  std::vector<sample> gram(size * size);
  gram_matrix(symbols, positions, count, taps, extra.data(), size - taps, gram.data());
  // With no carrier offset, the two ends' imbalances and DC look alike. A small cost on the
  // transmitter's decides for the receiver's.
  for (const size_t column : {mirror, leak}) gram[column * (size + 1)] *= 1.02f;

  with_errors_.resize(size - 1);
  const double less = solve_normal(gram.data(), size, own, weights_.data());
  const double more = solve_normal(gram.data(), size, size - 1, with_errors_.data());
  const double left = std::max(gram.back().real() - more, 0.0) / count;
  saving_ = (more - less) / (left + 1e-7);
  shrinkage_ = std::max(1 - left, 0.3);

  // Each weight fits some noise, which costs 0.1 dB on a weak signal. So together they count only
  // as far as they explain more than chance would, beyond a plain gain.
  const double centre = gram[taps_before * (size + 1)].real() + 1e-20;
  const sample gain = gram[taps_before * size + size - 1] / static_cast<float>(centre);
  const double chance = chance_weights * std::max(gram.back().real() - less, 0.0) / count;
  const double gained = less - std::norm(gain) * centre;
  const float share = gained > chance ? static_cast<float>(1 - chance / gained) : 0;
  for (sample& weight : weights_) weight *= share;
  weights_[taps_before] += 1.0f + (1 - share) * gain;
  plain_ = share == 0;
}

void equalizer::apply(const sample* symbols, size_t count, sample* out) const {
  if (plain_) return mix({weights_[taps_before], 0, 0, 0, 0}, symbols + taps_before, count, out);
  convolve(weights_.data(), taps, symbols, count, out);
  mix({1, weights_[mirror], -weights_[leak], 0, 0}, out, count, out);
}

}  // namespace gr::hqam::link
