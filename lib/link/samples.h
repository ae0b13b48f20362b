// SPDX-License-Identifier: GPL-3.0-or-later
// The per-sample loops at either end of the radio link. Like all of link/, they are private to
// the Python package, and give the same bits on every instruction set.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::hqam::link {

using sample = std::complex<float>;

struct level {
  float peak = 0;        // the largest |I| or |Q| that is valid
  size_t at_limit = 0;   // values of I or Q that are 0.99 or more in size
  size_t not_valid = 0;  // values that are NaN, or too large to square
};

// Copy samples, with 0 for each value that is not valid.
level sanitize(const sample* in, size_t count, sample* out);

// out[n] = (direct * y + mirror * conj(y)) * exp(2 pi j (turns + n * frequency)), y = in[n] - dc.
struct mixer {
  sample direct, mirror, dc;
  double turns, frequency;
};
void mix(const mixer& how, const sample* in, size_t count, sample* out);

// A filter sampled at `phases` + 1 fractional delays from 0 to 1: a row of `taps` for each.
struct filter_bank {
  const float* rows;
  size_t phases, taps;
};

// Filter at the times (start + k * step) / 2^32, where time 0 uses in[0] to in[bank.taps / 2 - 1].
// Each tap stands twice in its row, for I and for Q, and bank.taps is a multiple of 16.
void resample(const filter_bank& bank, const sample* in, uint64_t start, uint64_t step,
              size_t count, sample* out);

// Filter at the times start + k * step, for a step close to 2. Tap bank.taps / 2 - 1 of row 0 is
// the centre, bank.taps is even and at most max_taps, and samples outside `in` count as 0.
void matched_filter(const filter_bank& bank, const sample* in, size_t size, double start,
                    double step, size_t count, sample* out);

// out[k] = sum of taps[j] * in[k + j]. `in` has count + size - 1 samples; size <= max_taps.
void convolve(const sample* taps, size_t size, const sample* in, size_t count, sample* out);

inline constexpr size_t max_taps = 64;

}  // namespace gr::hqam::link
