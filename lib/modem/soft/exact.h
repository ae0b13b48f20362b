// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/hqam/soft.h>

namespace gr::hqam {

// soft_demodulate() for llr_method::exact.
template <typename Llr>
void exact_llrs(const mapping& map, const std::complex<float>* samples, size_t count,
                noise_variance variance, double scale, Llr* llrs);

}  // namespace gr::hqam
