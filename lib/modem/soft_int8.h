// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/hqam/soft.h>

namespace gr::hqam {

// The quickest soft_demodulate(): max-log, int8, a Gray step, and one `weight` = scale / variance.
// Returns false, having written nothing, if the weight is too large or small for it to be exact.
bool quick_llrs(const mapping& map, const std::complex<float>* samples, size_t count, double weight,
                int8_t* llrs);

}  // namespace gr::hqam
