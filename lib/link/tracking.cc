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
constexpr std::array<double, 8> wanders = {1e-9, 1e-6, 2e-5, 1.5e-4, 8e-4, 4e-3, 2e-2, 2e-1};
// The coarse path averages the pilots of at least 250 symbols each way, and more in strong noise.
constexpr size_t coarse_wander = 4;
using by_wander = std::array<double, wanders.size()>;

struct bins {
  series time, weight;  // Times count from the first known symbol.
  std::vector<phasor> value;
  size_t size() const { return time.size(); }
};

// The Kalman smoothers of a random walk, one for each of the wanders.
class smoothers {
 public:
  // Their gains depend only on where the known symbols are, as a rule the same in every frame.
  static const smoothers& of(const bins& bins) {
    thread_local smoothers latest;
    if (latest.time_ != bins.time || latest.weight_ != bins.weight) latest = smoothers(bins);
    return latest;
  }

  template <typename T>
  std::vector<T> smooth(const std::vector<T>& values, size_t wander) const {
    std::vector<T> result(values.size());
    T mean{};
    for (size_t k = 0; k < values.size(); ++k) {
      result[k] = mean += (values[k] - mean) * forward_[k][wander];
    }
    for (size_t k = values.size(); k-- > 0;) {
      result[k] += (mean - result[k]) * later_[k][wander];
      mean += (values[k] - mean) * backward_[k][wander];
    }
    return result;
  }

  // The wander that best predicts each value from those before it. A clean channel so gets a long
  // average, and one with phase noise or a step a short one.
  template <typename T>
  size_t best_wander(const std::vector<T>& values) const {
    std::array<T, wanders.size()> mean;
    by_wander misses{};
    mean.fill(values[0]);
    for (size_t k = 1; k < values.size(); ++k) {
      for (size_t w = 0; w < wanders.size(); ++w) {
        const T miss = values[k] - mean[w];
        misses[w] += std::norm(miss);
        mean[w] += forward_[k][w] * miss;
      }
    }
    // Among few values, a faster one can win by chance.
    for (size_t w = 0; w < wanders.size(); ++w) misses[w] *= 1 + 2.0 * w / values.size();
    return std::min_element(misses.begin(), misses.end()) - misses.begin();
  }

 private:
  smoothers() = default;

  explicit smoothers(const bins& bins) : time_(bins.time), weight_(bins.weight) {
    // The weight of each direction's prediction of each value.
    std::vector<by_wander> ahead(bins.size()), back(bins.size());
    const auto carry = [&](std::vector<by_wander>& known, size_t from, size_t to) {
      const double elapsed = std::abs(time_[to] - time_[from]);
      for (size_t w = 0; w < wanders.size(); ++w) {
        const double sum = known[from][w] + weight_[from];
        known[to][w] = sum / (1 + sum * wanders[w] * elapsed);
      }
    };
    for (size_t k = 0, last = bins.size() - 1; k < last; ++k) {
      carry(ahead, k, k + 1);
      carry(back, last - k, last - k - 1);
    }
    forward_ = backward_ = later_ = ahead;
    for (size_t k = 0; k < bins.size(); ++k) {
      for (size_t w = 0; w < wanders.size(); ++w) {
        forward_[k][w] = weight_[k] / (ahead[k][w] + weight_[k]);
        backward_[k][w] = weight_[k] / (back[k][w] + weight_[k]);
        later_[k][w] = back[k][w] / (ahead[k][w] + weight_[k] + back[k][w]);
      }
    }
  }

  series time_, weight_;
  // A value's share in each direction's mean, and the share of all later values in its result.
  std::vector<by_wander> forward_, backward_, later_;
};

// The slope of the least-squares line.
double slope_of(const bins& bins, const series& values) {
  double centre = 0, spread = 1e-9, sum = 0;
  for (const double time : bins.time) centre += time;
  centre /= bins.size();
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
    float weight = 0;
    int times = 0;
    for (; k < count && positions[k] - positions[first] < bin_symbols; ++k) {
      sum += symbols[positions[k]] * std::conj(known[k]);
      weight += std::norm(known[k]);
      times += positions[k] - positions[first];
    }
    weight = std::max(weight, 1e-6f);
    bins.time.push_back(positions[first] - positions[0] + static_cast<double>(times) / (k - first));
    bins.weight.push_back(weight);
    bins.value.push_back(sum / weight);
  }
  return bins;
}

// To 1e-8. The C library's sine and cosine differ in their last bit from one processor to another.
phasor turn_back(double angle) {
  constexpr double whole = 0x1.8p52;  // Adding this rounds to a whole number.
  const double turns = angle * (0.5 / M_PI);
  const double x = (turns + whole - whole - turns) * (M_PI / 2), xx = x * x;
  const double sin =
      x * (1 + xx * (-1. / 6 + xx * (1. / 120 + xx * (-1. / 5040 + xx * (1. / 362880)))));
  const double cos =
      1 + xx * (-.5 + xx * (1. / 24 + xx * (-1. / 720 + xx * (1. / 40320 + xx * (-1. / 3628800)))));
  const double real = cos * cos - sin * sin, imag = 2 * cos * sin;
  return {real * real - imag * imag, 2 * real * imag};
}

}  // namespace

track::track(const sample* symbols, const int32_t* positions, const sample* known, size_t count) {
  const bins bins = gather(symbols, positions, known, count);
  const smoothers& kalman = smoothers::of(bins);
  const size_t size = bins.size();

  // Averaging complex values gives a path that noise cannot make slip a whole turn.
  const auto coarse =
      kalman.smooth(bins.value, std::min(kalman.best_wander(bins.value), coarse_wander));
  series phase(size), size_of(size), measured(size);
  for (size_t k = 0; k < size; ++k) {
    size_of[k] = std::sqrt(std::norm(coarse[k])) + 1e-30;
    const phasor change = k ? coarse[k] * std::conj(coarse[k - 1]) : coarse[k];
    // Rounding to float hides the last bit of the C library's result.
    phase[k] = (k ? phase[k - 1] : 0) + static_cast<float>(std::arg(change));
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
    const size_t wander = kalman.best_wander(measured);
    wander_ = wanders[wander];
    phase = kalman.smooth(measured, wander);
    for (size_t k = 0; k < size; ++k) phase[k] += slope * bins.time[k];
  }
  frequency_ = slope / (2 * M_PI);

  std::vector<phasor> turns(size);
  for (size_t k = 0; k < size; ++k) {
    turns[k] = turn_back(phase[k]);
    measured[k] = (bins.value[k] * turns[k]).real();
  }
  const series gain = kalman.smooth(measured, kalman.best_wander(measured));
  // Where the signal drops out, the floor keeps noise from being blown up without bound.
  const double floor = 1e-3 * *std::max_element(size_of.begin(), size_of.end());
  for (size_t k = 0; k < size; ++k) {
    knots_.push_back(positions[0] + static_cast<int32_t>(bins.time[k]));
    factors_.emplace_back(turns[k] / std::max(gain[k], floor));
  }
}

void track::apply(const sample* in, size_t count, sample* out) const {
  multiply_by_lines(knots_.data(), factors_.data(), knots_.size(), in, count, out);
}

}  // namespace gr::hqam::link
