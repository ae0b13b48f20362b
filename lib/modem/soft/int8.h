// SPDX-License-Identifier: GPL-3.0-or-later
// Quicker ways to soft_demodulate()'s max-log int8 LLRs. Each returns false, having written
// nothing, if it cannot serve.
#pragma once

#include <gnuradio/hqam/soft.h>

namespace gr::hqam {

// For one `weight` = scale / variance that is neither too large nor too small for it to be exact.
bool quick_llrs(const mapping& map, const std::complex<float>* samples, size_t count, double weight,
                int8_t* llrs);

// For any variances, with the same result as soft.cc's planes give.
bool weighted_llrs(const mapping& map, const std::complex<float>* samples, size_t count,
                   noise_variance variance, double scale, int8_t* llrs);

}  // namespace gr::hqam
