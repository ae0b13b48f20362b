// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/least_squares.h"

#include <numeric>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/least_squares.cc"
#include <hwy/foreach_target.h>

#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

// Add the rows `first` to `end` - 1 to the upper triangle. Its rows 1 to `shifted` - 1 are left out
// before column `shifted`.
void add_rows(const Sample* symbols, const int32_t* positions, size_t count, size_t taps,
              const Sample* extra, size_t extras, size_t first, size_t end, size_t shifted,
              Sample* gram) {
  // A tile of all columns stays in the first-level cache.
  constexpr size_t tile = 8 * sum_lanes;
  struct alignas(64) column {
    float re[tile], im[tile];
  };
  struct alignas(64) partial_sum {
    float re[sum_lanes], im[sum_lanes];
  };
  const size_t size = taps + extras;
  std::vector<column> columns(size);
  std::vector<partial_sum> sums(size * (size + 1) / 2);
  const auto first_column = [&](size_t a) { return a ? std::max(a, shifted) : 0; };
  for (size_t done = first; done < end; done += tile) {
    const size_t take = std::min(tile, end - done);
    if (take < tile) std::fill(columns.begin(), columns.end(), column{});
    const bool in_a_row = size_t(positions[done + take - 1] - positions[done]) == take - 1;
    for (size_t c = 0; c < size; ++c) {
      const auto fill = [&](const auto& item) HWY_ATTR {
        for (size_t k = 0; k < take; ++k) {
          columns[c].re[k] = item(k).real();
          columns[c].im[k] = item(k).imag();
        }
      };
      if (c >= taps || in_a_row) {
        const Sample* run =
            c < taps ? symbols + positions[done] + c : extra + (c - taps) * count + done;
        fill([run](size_t k) -> const Sample& { return run[k]; });
      } else {
        fill([&](size_t k) -> const Sample& { return symbols[positions[done + k] + c]; });
      }
    }
    partial_sum* sum = sums.data();
    for (size_t a = 0; a < size; ++a) {
      for (size_t b = first_column(a); b < size; ++b, ++sum) {
        for (size_t part = 0; part < sum_lanes; part += lanes) {
          Floats re = hn::Load(df, sum->re + part), im = hn::Load(df, sum->im + part);
          for (size_t k = part; k < tile; k += sum_lanes) {
            const Floats ar = hn::Load(df, columns[a].re + k), ai = hn::Load(df, columns[a].im + k);
            const Floats br = hn::Load(df, columns[b].re + k), bi = hn::Load(df, columns[b].im + k);
            re = hn::Add(re, hn::Add(hn::Mul(ar, br), hn::Mul(ai, bi)));
            im = hn::Add(im, hn::Sub(hn::Mul(ar, bi), hn::Mul(ai, br)));
          }
          hn::Store(re, df, sum->re + part);
          hn::Store(im, df, sum->im + part);
        }
      }
    }
  }
  const partial_sum* sum = sums.data();
  for (size_t a = 0; a < size; ++a) {
    for (size_t b = first_column(a); b < size; ++b, ++sum) {
      gram[a * size + b] += Sample(std::accumulate(sum->re, sum->re + sum_lanes, 0.0f),
                                   std::accumulate(sum->im, sum->im + sum_lanes, 0.0f));
    }
  }
}

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "dispatch.h"

namespace gr::hqam::dsp {

void gram_matrix(const sample* symbols, const int32_t* positions, size_t count, size_t taps,
                 const sample* extra, size_t extras, sample* gram) {
  const size_t size = taps + extras;
  const auto add_rows = [&](size_t first, size_t end, size_t shifted) {
    HQAM_DISPATCH(add_rows)
    (symbols, positions, count, taps, extra, extras, first, end, shifted, gram);
  };
  std::fill_n(gram, size * size, 0);
  size_t run = 1;
  while (run < count && positions[run] == positions[run - 1] + 1) ++run;
  // Over positions in a row, each tap's column is the one before it, moved on by a symbol.
  add_rows(0, run, taps);
  const sample *dropped = symbols + positions[0], *added = dropped + run;
  for (size_t a = 0; a + 1 < taps; ++a) {
    for (size_t b = a; b + 1 < taps; ++b) {
      gram[(a + 1) * size + b + 1] = gram[a * size + b] + (std::conj(added[a]) * added[b] -
                                                           std::conj(dropped[a]) * dropped[b]);
    }
  }
  add_rows(run, count, 0);
  for (size_t a = 0; a < size; ++a) {
    for (size_t b = a + 1; b < size; ++b) gram[b * size + a] = std::conj(gram[a * size + b]);
  }
}

double solve_normal(const sample* gram, size_t size, size_t unknowns, sample* solution) {
  // Rows of the upper factor, each with its part of the transformed target at the end.
  const size_t width = unknowns + 1;
  std::vector<std::complex<double>> factor(unknowns * width), x(unknowns);
  double explained = 0;
  for (size_t r = 0; r < unknowns; ++r) {
    std::complex<double>* row = &factor[r * width];
    std::copy_n(gram + r * size, unknowns, row);
    row[unknowns] = gram[r * size + size - 1];
    for (size_t above = 0; above < r; ++above) {
      const std::complex<double>* other = &factor[above * width];
      for (size_t c = r; c < width; ++c) row[c] -= std::conj(other[r]) * other[c];
    }
    // A column that adds nothing to those before it gets no weight.
    const bool useful = row[r].real() > 1e-6 * gram[r * size + r].real() + 1e-20;
    const double scale = useful ? 1 / std::sqrt(row[r].real()) : 0;
    for (size_t c = r; c < width; ++c) row[c] *= scale;
    explained += std::norm(row[unknowns]);
  }
  for (size_t r = unknowns; r-- > 0;) {
    const std::complex<double>* row = &factor[r * width];
    std::complex<double> rest = row[unknowns];
    for (size_t c = r + 1; c < unknowns; ++c) rest -= row[c] * x[c];
    solution[r] = x[r] = row[r].real() > 0 ? rest / row[r].real() : 0;
  }
  return explained;
}

}  // namespace gr::hqam::dsp
#endif
