// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"

namespace gr::hqam::dsp {

// A filter sampled at `phases` + 1 fractional delays from 0 to 1: a row of `taps` for each.
struct filter_bank {
  const float* rows;
  size_t phases, taps;
};

// Filter at the times (start + k * step) / 2^32, where time 0 uses in[0] to in[bank.taps / 2 - 1].
// Each tap stands twice in its row, for I and for Q, and bank.taps is a multiple of 16.
void resample(const filter_bank& bank, const sample* in, uint64_t start, uint64_t step,
              size_t count, sample* out);

// Filter at the times start + k * step, for a step close to 2. Rows have max_taps, tap 31 of
// row 0 is the centre, and samples outside `in` count as 0.
void matched_filter(const filter_bank& bank, const sample* in, size_t size, double start,
                    double step, size_t count, sample* out);

// out[k] = sum of taps[j] * in[k + j]. `in` has count + size - 1 samples; size <= 24.
void convolve(const sample* taps, size_t size, const sample* in, size_t count, sample* out);

inline constexpr size_t max_taps = 64;
inline constexpr size_t max_complex_taps = 24;

}  // namespace gr::hqam::dsp
