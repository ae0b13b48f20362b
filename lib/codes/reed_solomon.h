// SPDX-License-Identifier: GPL-3.0-or-later
// The Reed-Solomon code (255, 239) of DVB, shortened to any length: the field of 0x11D, and the
// roots 2^0 to 2^15. A word is its data, then its parity.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::hqam::codes::reed_solomon {

inline constexpr size_t parity_bytes = 16, max_length = 255;

// Fill in the parity of a word of parity_bytes < length <= max_length.
void encode(uint8_t* word, size_t length);

// Repair up to 8 wrong bytes, and return how many bits that changed. If no codeword is that near,
// leave the word as it is, and return -1.
int repair(uint8_t* word, size_t length);

}  // namespace gr::hqam::codes::reed_solomon
