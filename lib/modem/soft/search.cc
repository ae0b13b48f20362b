// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/soft/search.h"

#include <algorithm>
#include <cmath>

#include "modem/soft/paths.h"

namespace gr::hqam {
namespace {

constexpr int max_levels = 1 << max_axis_bits;
// exp(-40) is lost when added to 1.
constexpr double negligible = 40;

// The levels of one axis, with the bits that each gives the word.
class axis_search {
 public:
  axis_search(const mapping::axis& axis, uint32_t inverted) : axis_(axis), size_(1 << axis.size) {
    for (int j = 0; j < size_; ++j) {
      level_[j] = 0;
      word_[j] = inverted;
      for (int p = 0; p < axis.size; ++p) {
        const bool above = j >> (axis.size - 1 - p) & 1;
        level_[j] += above ? axis.gain[p] : -axis.gain[p];
        if (above) word_[j] ^= axis.toggles[p];
      }
    }
  }

  // Write each of this axis's LLRs to its bit's place in `llrs`.
  void run(double y, double variance, double* llrs) {
    const double* above = std::lower_bound(level_, level_ + size_ - 1, y);
    const int nearest = above - level_ - (above > level_ && y - above[-1] < *above - y);
    // Squared distance less that of the nearest level, factored so that a huge y cancels nothing.
    const double x = level_[nearest], weight = 1 / variance;
    for (int j = 0; j < size_; ++j) {
      cost_[j] = std::min((x - level_[j]) * (2 * y - x - level_[j]) * weight, 1e300);
      likelihood_[j] = -1;
    }
    for (int p = 0; p < axis_.size; ++p) {
      const uint32_t mask = axis_.mask[p], own = word_[nearest] & mask;
      if (!mask) continue;
      int below = nearest, beyond = nearest;
      while (below >= 0 && (word_[below] & mask) == own) --below;
      while (beyond < size_ && (word_[beyond] & mask) == own) ++beyond;
      const double rival =
          std::min(below >= 0 ? cost_[below] : 1e300, beyond < size_ ? cost_[beyond] : 1e300);
      const double size =
          rival + std::log(relative_sum(mask, own, 0) / relative_sum(mask, own ^ mask, rival));
      llrs[axis_.bit[p]] = own ? size : -size;
    }
  }

 private:
  // The sum of exp(least - cost) over the levels whose bit under `mask` is `value`.
  double relative_sum(uint32_t mask, uint32_t value, double least) {
    // While exp(-cost) cannot underflow, all bits share it.
    const bool shared = least < 600;
    double sum = 0;
    for (int j = 0; j < size_; ++j) {
      if ((word_[j] & mask) != value || cost_[j] - least > negligible) continue;
      if (shared && likelihood_[j] < 0) likelihood_[j] = std::exp(-cost_[j]);
      sum += shared ? likelihood_[j] : std::exp(least - cost_[j]);
    }
    return shared && least != 0 ? sum * std::exp(least) : sum;
  }

  const mapping::axis& axis_;
  const int size_;
  double level_[max_levels], cost_[max_levels], likelihood_[max_levels];
  uint32_t word_[max_levels];
};

}  // namespace

template <typename Llr>
void search_llrs(const mapping& map, const std::complex<float>* samples, size_t count,
                 noise_variance variance, double scale, Llr* llrs) {
  axis_search i(map.axes()[0], map.inverted()), q(map.axes()[1], map.inverted());
  const int width = map.width();
  for (size_t s = 0; s < count; ++s) {
    const double noise = variance.each ? variance.each[s] : variance.all;
    const float y_i = samples[s].real(), y_q = samples[s].imag();
    double row[max_word_bits] = {};
    if (noise > 0 && !std::isnan(y_i) && !std::isnan(y_q)) {
      i.run(std::clamp(y_i, -max_sample, max_sample), std::max(noise, 1e-200), row);
      q.run(std::clamp(y_q, -max_sample, max_sample), std::max(noise, 1e-200), row);
    }
    for (int bit = 0; bit < width; ++bit) {
      const double llr = std::clamp<double>(row[bit] * scale, -llr_limit<Llr>, llr_limit<Llr>);
      *llrs++ = static_cast<Llr>(std::is_same_v<Llr, float> ? llr : std::nearbyint(llr));
    }
  }
}

template void search_llrs(const mapping&, const std::complex<float>*, size_t, noise_variance,
                          double, float*);
template void search_llrs(const mapping&, const std::complex<float>*, size_t, noise_variance,
                          double, int8_t*);

}  // namespace gr::hqam
