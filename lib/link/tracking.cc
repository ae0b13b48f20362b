// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/tracking.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::hqam::link {
namespace {

using series = std::vector<double>;
using phasor = std::complex<double>;

// Known symbols this close together count as one measurement.
constexpr int bin_symbols = 32;
// Wander is the variance that a value gains each symbol, over the noise of one known symbol.
// This much averages the pilots of about 250 symbols each way: enough not to slip at 0 dB.
constexpr double coarse_wander = 8e-4;
constexpr std::array<double, 8> wanders = {1e-9, 1e-6, 2e-5, 1.5e-4, 8e-4, 4e-3, 2e-2, 2e-1};

struct bins {
  series time, weight;
  std::vector<phasor> value;
  size_t size() const { return time.size(); }
};

// The Kalman smoother of a random walk: the weights of each direction's prediction of each value.
struct smoother {
  smoother(const bins& bins, double wander) : weight(bins.weight), ahead(bins.size()), back(ahead) {
    const size_t last = bins.size() - 1;
    const auto carried = [&](double known, size_t gap) {
      return known / (1 + known * wander * (bins.time[gap + 1] - bins.time[gap]));
    };
    for (size_t k = 0; k < last; ++k) {
      ahead[k + 1] = carried(ahead[k] + weight[k], k);
      back[last - k - 1] = carried(back[last - k] + weight[last - k], last - k - 1);
    }
  }

  template <typename T>
  std::vector<T> operator()(const std::vector<T>& values) const {
    std::vector<T> result(values.size());
    T mean{};
    for (size_t k = 0; k < values.size(); ++k) {
      mean += (values[k] - mean) * (weight[k] / (ahead[k] + weight[k]));
      result[k] = mean;
    }
    for (size_t k = values.size(); k-- > 0;) {
      result[k] += (mean - result[k]) * (back[k] / (ahead[k] + weight[k] + back[k]));
      mean += (values[k] - mean) * (weight[k] / (back[k] + weight[k]));
    }
    return result;
  }

  const series& weight;
  series ahead, back;
};

// The wander that best predicts each value from those before it. A clean channel so gets a long
// average, and one with phase noise or a step a short one.
double best_wander(const bins& bins, const series& values) {
  std::array<double, wanders.size()> mean, variance, misses{};
  mean.fill(values[0]);
  variance.fill(1 / bins.weight[0]);
  for (size_t k = 1; k < bins.size(); ++k) {
    const double elapsed = bins.time[k] - bins.time[k - 1], noise = 1 / bins.weight[k];
    for (size_t w = 0; w < wanders.size(); ++w) {
      const double doubt = variance[w] + wanders[w] * elapsed, miss = values[k] - mean[w];
      const double share = doubt / (doubt + noise);
      misses[w] += miss * miss;
      mean[w] += share * miss;
      variance[w] = share * noise;
    }
  }
  return wanders[std::min_element(misses.begin(), misses.end()) - misses.begin()];
}

// The slope of the least-squares line.
double slope_of(const bins& bins, const series& values) {
  double centre = 0, spread = 1e-9, sum = 0;
  for (const double time : bins.time) centre += time / bins.size();
  for (size_t k = 0; k < bins.size(); ++k) {
    spread += (bins.time[k] - centre) * (bins.time[k] - centre);
    sum += (bins.time[k] - centre) * values[k];
  }
  return sum / spread;
}

bins gather(const sample* symbols, const int32_t* positions, const sample* known, size_t count) {
  bins bins;
  for (size_t k = 0; k < count;) {
    const size_t first = k;
    sample sum = 0;
    float weight = 0, times = 0;
    for (; k < count && positions[k] - positions[first] < bin_symbols; ++k) {
      sum += symbols[positions[k]] * std::conj(known[k]);
      weight += std::norm(known[k]);
      times += positions[k] - positions[first];
    }
    weight = std::max(weight, 1e-6f);
    bins.time.push_back(positions[first] + double{times} / (k - first));
    bins.weight.push_back(weight);
    bins.value.push_back(sum / weight);
  }
  return bins;
}

phasor turn_back(double angle) { return std::polar(1.0f, -static_cast<float>(angle)); }

}  // namespace

track::track(const sample* symbols, const int32_t* positions, const sample* known, size_t count) {
  const bins bins = gather(symbols, positions, known, count);
  const size_t size = bins.size();

  // Averaging complex values gives a path that noise cannot make slip a whole turn.
  const auto coarse = smoother(bins, coarse_wander)(bins.value);
  series phase(size), size_of(size), measured(size);
  for (size_t k = 0; k < size; ++k) {
    size_of[k] = std::sqrt(std::norm(coarse[k])) + 1e-30;
    const phasor change = k ? coarse[k] * std::conj(coarse[k - 1]) / size_of[k - 1] : coarse[k];
    phase[k] = (k ? phase[k - 1] : 0) + std::arg(sample(change / size_of[k]));
  }

  // Each round measures the phase anew about the path so far, where it is nearly linear.
  double slope = 0;
  for (int round = 0; round < 2; ++round) {
    for (size_t k = 0; k < size; ++k) {
      const double error = (bins.value[k] * turn_back(phase[k])).imag() / size_of[k];
      measured[k] = phase[k] + std::clamp(error, -3.0, 3.0);
    }
    slope = slope_of(bins, measured);
    for (size_t k = 0; k < size; ++k) measured[k] -= slope * bins.time[k];
    wander_ = best_wander(bins, measured);
    phase = smoother(bins, wander_)(measured);
    for (size_t k = 0; k < size; ++k) phase[k] += slope * bins.time[k];
  }
  frequency_ = slope / (2 * M_PI);

  std::vector<phasor> turns(size);
  for (size_t k = 0; k < size; ++k) {
    turns[k] = turn_back(phase[k]);
    measured[k] = (bins.value[k] * turns[k]).real();
  }
  const series gain = smoother(bins, best_wander(bins, measured))(measured);
  // Where the signal drops out, the floor keeps noise from being blown up without bound.
  const double floor = 1e-3 * *std::max_element(size_of.begin(), size_of.end());
  for (size_t k = 0; k < size; ++k) {
    knots_.push_back(static_cast<int32_t>(bins.time[k]));
    factors_.emplace_back(turns[k] / std::max(gain[k], floor));
  }
}

void track::apply(const sample* in, size_t count, sample* out) const {
  size_t n = 0;
  for (; n < std::min<size_t>(count, knots_.front()); ++n) out[n] = in[n] * factors_.front();
  for (size_t k = 0; k + 1 < knots_.size() && n < count; ++k) {
    const int length = static_cast<int>(std::min<size_t>(count, knots_[k + 1]) - n);
    const sample first = factors_[k];
    const sample step = (factors_[k + 1] - first) / static_cast<float>(knots_[k + 1] - knots_[k]);
    for (int j = 0; j < length; ++j)
      out[n + j] = in[n + j] * (first + step * static_cast<float>(j));
    n += length;
  }
  for (; n < count; ++n) out[n] = in[n] * factors_.back();
}

}  // namespace gr::hqam::link
