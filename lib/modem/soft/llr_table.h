// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::hqam {

inline constexpr size_t llr_row_bytes = 16;

// LLRs at `size` evenly spaced values of an axis, from -reach to reach. The rows of I come first,
// then those of Q. Each has llr_row_bytes, with zeros for the other axis's bits.
struct llr_table {
  const int8_t* rows;
  size_t size;
  float reach;
};

// Write `width` LLRs for each sample, from the nearest rows. NaN takes the first.
void look_up_llrs(const llr_table& table, size_t width, const std::complex<float>* samples,
                  size_t count, int8_t* llrs);

}  // namespace gr::hqam
