// SPDX-License-Identifier: GPL-3.0-or-later
// Fit an equaliser, and the errors of the stages before it, to a frame's known symbols. No
// decision on the payload enters, so a receiver too far to decide it fits just as well.
#pragma once

#include <array>
#include <vector>

#include "dsp/samples.h"

namespace gr::hqam::link {

using namespace dsp;

// An output draws on this many symbols before and after its own. Echoes come from before. Every
// input here has that many more on either side, and positions count from the first output.
inline constexpr size_t taps_before = 12, taps_after = 8;
inline constexpr size_t extra_symbols = taps_before + taps_after;

// The derivative in time of the first symbol, or of each of `count`.
sample timing_slope(const sample* symbols);
void timing_slope(const sample* symbols, size_t count, sample* out);

class equalizer {
 public:
  // `errors` has a column of `count` for each earlier estimate: how the symbols at `positions`
  // would change with it.
  equalizer(const sample* symbols, const int32_t* positions, const sample* known, size_t count,
            const std::vector<sample>& errors);

  void apply(const sample* symbols, size_t count, sample* out) const;

  // How much of one of the errors to add.
  sample correction(size_t error) const { return with_errors_[own + error]; }
  // The squared error that adding them all would save, over the noise of one symbol.
  double saving() const { return saving_; }
  // Noise makes all weights smaller by about this factor, the corrections too.
  double shrinkage() const { return shrinkage_; }

 private:
  static constexpr size_t taps = extra_symbols + 1;
  // After the taps: the transmitter's IQ imbalance and carrier leak, which no filter undoes.
  static constexpr size_t mirror = taps, leak = taps + 1, own = taps + 2;

  std::array<sample, own> weights_;
  std::vector<sample> with_errors_;
  double saving_, shrinkage_;
  bool plain_;  // Only the centre tap has a weight.
};

}  // namespace gr::hqam::link
