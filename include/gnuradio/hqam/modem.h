// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/hqam/mapping.h>

#include <complex>
#include <cstddef>
#include <cstdint>

// Every kernel takes any count, 0 included, and needs no more than its types' natural alignment.
// Outputs must not overlap inputs. Results are the same, bit for bit, on every instruction set.
// `Word` is uint8_t or uint16_t, and must hold map.width() bits.

namespace gr::hqam {

/// Write the point of each of `count` words. Bits above map.width() are ignored; see
/// find_too_large(). The mapping must leave no bit out.
///
///     const uint8_t word = 0b100'011;
///     std::complex<float> point;
///     modulate(mapping({4, 2, 1}, {4, 2, 1}), &word, 1, &point);  // 7 - 3j
template <typename Word>
void modulate(const mapping& map, const Word* words, size_t count, std::complex<float>* points);

/// Write the word of the point nearest to each sample: SAR decision and Gray step in one pass.
/// With a mapping that has no Gray step, this is the SAR decision alone.
///
/// On each axis, a value exactly on a threshold takes the upper level, an infinite one the
/// outermost level, and NaN the highest.
template <typename Word>
void demodulate(const mapping& map, const std::complex<float>* samples, size_t count, Word* words);

/// The Gray step alone: turn zig-zag words (I bits, then Q bits, strongest first) into the
/// mapping's words. `Word` must hold map.bits_per_symbol() bits; higher ones are ignored.
template <typename Word>
void gray_decode(const mapping& map, const Word* zigzag, size_t count, Word* words);

/// The conventional detector, as a reference: write the index of the nearest of the `size` points
/// in `table`, trying each in double precision. The first of equally near points wins, and a
/// sample that is not finite gives 0.
template <typename Word>
void search_table(const std::complex<float>* table, size_t size, const std::complex<float>* samples,
                  size_t count, Word* words);

}  // namespace gr::hqam
