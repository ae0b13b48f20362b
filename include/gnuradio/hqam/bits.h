// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

// A word of `width` bits sits in the low bits of a uint8_t or uint16_t; 1 <= width <= its size.
// Bit 0 is the word's most significant, and the first in a stream. Outputs must not overlap inputs.

namespace gr::hqam {

/// Read the words of `in` as one stream of bits, skip `skip_bits`, and cut `count` words of
/// `out_width` bits from the rest. `in` must hold that many bits, and none above `in_width`.
/// Width 8 is packed bytes, and width 1 is one bit a byte.
///
///     const uint8_t bytes[] = {0xAB, 0xCD, 0xEF};
///     uint16_t words[2];
///     regroup(bytes, 8, 0, words, 12, 2);  // 0xABC, 0xDEF
template <typename In, typename Out>
void regroup(const In* in, int in_width, size_t skip_bits, Out* out, int out_width, size_t count);

/// Return the index of the first word that needs more than `width` bits, or `count` if none does.
template <typename Word>
size_t find_too_large(const Word* words, size_t count, int width);

/// For each of the `width` bits, write to `errors` the number of words in which `a` and `b` differ
/// in that bit.
template <typename Word>
void count_errors(const Word* a, const Word* b, size_t count, int width, int64_t* errors);

}  // namespace gr::hqam
