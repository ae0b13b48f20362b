// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/hqam/mapping.h>

#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::hqam {

enum class llr_method {
  /// From the nearest point with a 1 and the nearest with a 0. O(n).
  maxlog,
  /// Log-MAP, from all levels of the bit's axis. Far slower where the variance exceeds 8 times the
  /// mean energy, since that takes double precision.
  exact,
};

/// The largest float LLR. It leaves a decoder room to add many of them.
inline constexpr float max_llr = 1e30f;

/// The variance E|w|^2 of the complex noise: one for all samples, or one for each.
struct noise_variance {
  noise_variance(double value) : all(value) {}
  noise_variance(const float* values) : each(values) {}
  double all = 1;
  const float* each = nullptr;
};

/// Write map.width() log-likelihood ratios for each sample, first bit first. Positive means 1.
///
/// `Llr` is float, or int8_t for round(scale * LLR) saturated at +-127. `scale` and each variance
/// must be above 0; an infinite variance gives 0. A sample with a NaN on either axis gives all
/// zeros, and no input gives an LLR that is not finite. A max-log LLR that is not 0 has the sign
/// of demodulate()'s bit. Results are the same, bit for bit, on every instruction set.
///
///     const std::complex<float> y(0.5f, -1);
///     float llrs[2];
///     soft_demodulate(mapping({1}, {1}), &y, 1, 2.0, llr_method::maxlog, 1, llrs);  // 1, -2
template <typename Llr>
void soft_demodulate(const mapping& map, const std::complex<float>* samples, size_t count,
                     noise_variance variance, llr_method method, double scale, Llr* llrs);

}  // namespace gr::hqam
