// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/filters.h"

namespace gr::hqam::dvbt {

inline constexpr size_t retime_chunk = 32;

// dsp::resample for a step so close to 1 that a chunk of outputs can share one row of taps, which
// is several times as fast. Each is then off in time by up to half a chunk's drift. It reads as if
// `count` were a chunk more, and `start` must be at least that drift.
void retime(const dsp::filter_bank& bank, const dsp::sample* in, uint64_t start, uint64_t step,
            size_t count, dsp::sample* out);

}  // namespace gr::hqam::dvbt
