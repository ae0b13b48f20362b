// SPDX-License-Identifier: GPL-3.0-or-later
// The per-sample loops at either end of a radio link. Like all of codes/, dsp/ and link/, they are
// private to the Python package, and give the same bits on every instruction set.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::hqam::dsp {

using sample = std::complex<float>;

struct level {
  float peak = 0;        // the largest |I| or |Q| that is valid
  size_t not_valid = 0;  // values that are NaN, or too large to square
};

// Copy samples, with 0 for each value that is not valid.
level sanitize(const sample* in, size_t count, sample* out);

// out[n] = (direct * y + mirror * conj(y)) * exp(2 pi j (turns + n * frequency)), y = in[n] - dc.
// `out` may be `in`.
struct mixer {
  sample direct, mirror, dc;
  double turns, frequency;
};
void mix(const mixer& how, const sample* in, size_t count, sample* out);

// Multiply by the straight lines that join `factors` at the ascending positions `knots`, of which
// there are `size`, at least one. Beyond both ends the lines are level. `out` may be `in`.
void multiply_by_lines(const int32_t* knots, const sample* factors, size_t size, const sample* in,
                       size_t count, sample* out);

struct moments {
  std::complex<double> mean;
  double power;  // the mean of |y|^2
};
moments measure(const sample* in, size_t count);

}  // namespace gr::hqam::dsp
