// SPDX-License-Identifier: GPL-3.0-or-later
// The vector loops of the LDPC codes.
//
// A column of z values is stored over and over, so that a load from any place below z gives it
// turned. Lanes beyond z then repeat the first ones, and need no mask.
#pragma once

#include "codes/ldpc.h"

namespace gr::hqam::codes {

inline constexpr size_t widest_vector = 64, max_lifting_size = 384, max_row_degree = 19;
inline constexpr size_t column_stride = 2 * max_lifting_size + widest_vector;
// Smaller messages cannot always put the last few bits right, which shows as an error floor.
inline constexpr int max_message = 56;
// Less than one message, so that a single check can overrule a bit.
inline constexpr int max_input = 36;

// sum[i] = the XOR over the edges of bit i + shift of their columns, for i below z.
void add_columns(const ldpc_code::edge* edges, size_t count, size_t z, const uint8_t* columns,
                 uint8_t* sum);

// Improve the beliefs, in which positive means 0, until all checks hold. Return whether they do.
// `messages` has max_lifting_size bytes for each edge. Both are aligned to the widest vector.
bool iterate(const ldpc_code::layout& checks, size_t z, int max_iterations, int8_t* beliefs,
             int8_t* messages);

// out = in * factor, rounded and limited to +-127.
template <typename Llr>
void scale_llrs(const Llr* in, size_t count, float factor, int8_t* out);

}  // namespace gr::hqam::codes
