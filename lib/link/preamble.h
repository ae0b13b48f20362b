// SPDX-License-Identifier: GPL-3.0-or-later
// Find the preamble, at two samples a symbol. It is one segment sent 16 times, each with a sign.
#pragma once

#include <array>
#include <vector>

#include "dsp/samples.h"

namespace gr::hqam::link {

using namespace dsp;

inline constexpr int segments = 16;
inline constexpr int segment_samples = 32;
inline constexpr int preamble_samples = segments * segment_samples;
using segment_signs = std::array<float, segments>;

inline constexpr int likeness_step = 4;
// What measure_likeness() reads beyond the start of its last window.
inline constexpr int likeness_reach = preamble_samples + 6;

// For a window at every 4th sample, how much each segment in it is the one before with the right
// sign: from 0 to 1, whatever the level, DC, carrier offset and echoes.
void measure_likeness(const segment_signs& signs, const sample* in, size_t windows,
                      float* likeness);

// The indices of the values above `threshold` that are the largest within `reach` on both sides.
// Only those from `reach` to count - reach - 1 are judged.
std::vector<size_t> find_peaks(const float* values, size_t count, size_t reach, float threshold);

inline constexpr int pulse_tail = 8;  // of the shaped segment, on each side
inline constexpr int shaped_samples = segment_samples + 2 * pulse_tail;
inline constexpr int search_lags = 32;  // on each side
inline constexpr int acquire_margin = search_lags + pulse_tail;
inline constexpr int acquire_samples = preamble_samples + 2 * acquire_margin;

struct acquisition {
  double start;      // of the first symbol, in samples
  double frequency;  // in turns a sample, once the spectrum is the right way round
  bool mirrored;     // I and Q are swapped
  double match;      // the share of the power that the preamble explains
};

// Measure a preamble that starts about acquire_margin into `in`, which has acquire_samples.
// `shaped` is one segment's waveform, of shaped_samples.
acquisition acquire(const segment_signs& signs, const sample* shaped, const sample* in);

}  // namespace gr::hqam::link
