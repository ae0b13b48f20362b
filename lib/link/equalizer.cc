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
  saving_ = (more - less) / (std::max(gram.back().real() - more, 0.0) / count + 1e-7);
  weights_[taps_before] += 1;
}

void equalizer::apply(const sample* symbols, size_t count, sample* out) const {
  convolve(weights_.data(), taps, symbols, count, out);
  mix({1, weights_[mirror], -weights_[leak], 0, 0}, out, count, out);
}

}  // namespace gr::hqam::link
