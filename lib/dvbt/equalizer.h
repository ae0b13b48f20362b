// SPDX-License-Identifier: GPL-3.0-or-later
// The channel between DVB-T's scattered pilots. Over four symbols, they visit every third carrier:
// those are the grid. A NaN spreads to the results that use it, and a count of 0 does nothing.
#pragma once

#include <complex>
#include <cstddef>

namespace gr::hqam::dvbt {

using sample = std::complex<float>;

inline constexpr size_t grid_taps = 16;

// Interpolate in time. Row j of `pilots` has `columns` values, for the places j % 4, j % 4 + 4, ...
// of the grid. For each of `count` rows of `rows` weights, write the weighted sum of the pilots at
// each place: 4 * columns - 3 of them.
void fill_grid(const sample* pilots, size_t rows, size_t columns, const float* weights,
               size_t count, sample* grid);

// Interpolate one symbol's `places` >= grid_taps in frequency, and divide its 3 * places - 2 cells
// by that channel H. `taps` has a row of grid_taps for each of the 3 * grid_taps - 2 carriers that
// so many places span, and a carrier uses the places that have it nearest their middle.
// Also write 1 / |H|^2, which is at most 1e12.
void equalize(const sample* grid, size_t places, const sample* taps, const sample* cells,
              sample* equalized, float* noise_gains);

}  // namespace gr::hqam::dvbt
