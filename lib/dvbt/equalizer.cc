// SPDX-License-Identifier: GPL-3.0-or-later
#include "dvbt/equalizer.h"

#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dvbt/equalizer.cc"
#include <hwy/foreach_target.h>

#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

void fill_grid(const Sample* pilots, size_t rows, size_t columns, const float* weights,
               size_t count, Sample* grid) {
  constexpr size_t ways = 4, tile = ways * sum_lanes / 2;
  const size_t places = 4 * columns - 3;
  std::vector<Sample> strip(rows * tile);
  for (size_t first = 0; first < columns; first += tile) {
    for (size_t j = 0; j < rows; ++j) {
      std::copy_n(pilots + j * columns + first, std::min(tile, columns - first), &strip[j * tile]);
    }
    const float* values = reinterpret_cast<const float*>(strip.data());
    for (size_t row = 0; row < count; ++row) {
      HWY_ALIGN float filled[4][2 * tile];
      for (size_t phase = 0; phase < 4; ++phase) {
        for (size_t part = 0; part < 2 * tile; part += ways * lanes) {
          Floats sums[ways];
          for (Floats& sum : sums) sum = hn::Zero(df);
          for (size_t j = phase; j < rows; j += 4) {
            const Floats weight = hn::Set(df, weights[row * rows + j]);
            for (size_t w = 0; w < ways; ++w) {
              sums[w] += weight * hn::LoadU(df, values + 2 * j * tile + part + w * lanes);
            }
          }
          for (size_t w = 0; w < ways; ++w)
            hn::Store(sums[w], df, filled[phase] + part + w * lanes);
        }
      }
      Sample* out = grid + row * places + 4 * first;
      for (size_t n = 0; n < std::min(4 * tile, places - 4 * first); ++n) {
        out[n] = {filled[n % 4][n / 4 * 2], filled[n % 4][n / 4 * 2 + 1]};
      }
    }
  }
}

// Write the three carriers from the middle of each of `count` windows on. It runs over by a vector.
HWY_INLINE void interpolate_middles(const float* re, const float* im, size_t count,
                                    const Sample* taps, float* out_re, float* out_im) {
  for (size_t n = 0; n < count; n += lanes) {
    Floats i[3], q[3];
    for (size_t c = 0; c < 3; ++c) i[c] = q[c] = hn::Zero(df);
    for (size_t j = 0; j < dvbt::grid_taps; ++j) {
      const Floats x = load_once(re + n + j), y = load_once(im + n + j);
      for (size_t c = 0; c < 3; ++c) {
        const Sample tap = taps[c * dvbt::grid_taps + j];
        const Floats a = hn::Set(df, tap.real()), b = hn::Set(df, tap.imag());
        i[c] += a * x - b * y;
        q[c] += a * y + b * x;
      }
    }
    hn::StoreInterleaved3(i[0], i[1], i[2], df, out_re + 3 * n);
    hn::StoreInterleaved3(q[0], q[1], q[2], df, out_im + 3 * n);
  }
}

void equalize(const Sample* grid, size_t places, const Sample* taps, const Sample* cells,
              Sample* equalized, float* noise_gains) {
  constexpr size_t size = dvbt::grid_taps, middle = 3 * (size / 2 - 1);
  const size_t carriers = 3 * places - 2, windows = places - size + 1, room = places + lanes;
  std::vector<float> planes(8 * room);
  float *re = planes.data(), *im = re + room, *h_re = im + room, *h_im = h_re + 3 * room;
  for (size_t n = 0; n < places; ++n) re[n] = grid[n].real(), im[n] = grid[n].imag();
  interpolate_middles(re, im, windows, taps + middle * size, h_re + middle, h_im + middle);
  for (size_t row = 0; row < 3 * size - 2; ++row) {
    const size_t window = row < middle ? 0 : windows - 1;
    Sample sum = 0;
    for (size_t j = 0; j < size; ++j) sum += taps[row * size + j] * grid[window + j];
    h_re[3 * window + row] = sum.real(), h_im[3 * window + row] = sum.imag();
  }
  for (size_t done = 0; done < carriers; done += lanes) {
    const size_t k = std::min(done, carriers - lanes);  // The last vector overlaps the one before.
    const Floats a = hn::LoadU(df, h_re + k), b = hn::LoadU(df, h_im + k);
    const Floats gain = hn::Set(df, 1) / (a * a + b * b + hn::Set(df, 1e-12f));
    Floats x, y;
    load_iq(cells + k, x, y);
    store_iq((x * a + y * b) * gain, (y * a - x * b) * gain, equalized + k);
    hn::StoreU(gain, df, noise_gains + k);
  }
}

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "dispatch.h"

namespace gr::hqam::dvbt {

void fill_grid(const sample* pilots, size_t rows, size_t columns, const float* weights,
               size_t count, sample* grid) {
  HQAM_DISPATCH(fill_grid)(pilots, rows, columns, weights, count, grid);
}

void equalize(const sample* grid, size_t places, const sample* taps, const sample* cells,
              sample* equalized, float* noise_gains) {
  HQAM_DISPATCH(equalize)(grid, places, taps, cells, equalized, noise_gains);
}

}  // namespace gr::hqam::dvbt
#endif
