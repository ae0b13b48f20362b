// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/hqam/soft.h>

namespace gr::hqam {

// Exact LLRs by a search of each axis's levels, in double precision: slow, but for any variance.
template <typename Llr>
void search_llrs(const mapping& map, const std::complex<float>* samples, size_t count,
                 noise_variance variance, double scale, Llr* llrs);

}  // namespace gr::hqam
