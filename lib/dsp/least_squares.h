// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"

namespace gr::hqam::dsp {

// Write the square matrix A^H A. Row k of A is symbols[positions[k]] and the `taps` - 1 after it,
// then item k of each of the `extras` arrays, which lie one after another in `extra`.
void gram_matrix(const sample* symbols, const int32_t* positions, size_t count, size_t taps,
                 const sample* extra, size_t extras, sample* gram);

// Solve the normal equations for the first `unknowns` columns, with the last of the `size` as the
// target, by Cholesky's method. Return how much of the target's energy they explain.
//
// LAPACK does the same, but OpenBLAS keeps every core spinning after each call.
double solve_normal(const sample* gram, size_t size, size_t unknowns, sample* solution);

}  // namespace gr::hqam::dsp
