// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/hqam/soft.h>

#include <limits>
#include <type_traits>

namespace gr::hqam {

// Samples are clipped here, so that their products with a gain stay finite.
inline constexpr float max_sample = 1e27f;

template <typename Llr>
inline constexpr float llr_limit = std::is_same_v<Llr, float> ? max_llr : 127;

// soft_demodulate() by a search of each axis's levels, in double precision.
template <typename Llr>
void search_llrs(const mapping& map, const std::complex<float>* samples, size_t count,
                 noise_variance variance, llr_method method, double scale, Llr* llrs);

}  // namespace gr::hqam
