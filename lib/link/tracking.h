// SPDX-License-Identifier: GPL-3.0-or-later
// Follow the channel's phase and gain through a frame, from the symbols that are known.
#pragma once

#include <vector>

#include "dsp/samples.h"

namespace gr::hqam::link {

using namespace dsp;

// What to multiply the symbols by: straight lines between knots.
class track {
 public:
  // `known[k]` was sent at `positions[k]` of `symbols`. Positions ascend, and there is at least
  // one. Their mean energy is 1, and the carrier is within 0.05% of the symbol rate.
  track(const sample* symbols, const int32_t* positions, const sample* known, size_t count);

  // The carrier offset that is left, in turns a symbol.
  double frequency() const { return frequency_; }

  // The variance that the phase gains each symbol, over that of one symbol's measurement of it.
  double wander() const { return wander_; }

  // Correct the symbols from position 0 on. `out` may be `in`.
  void apply(const sample* in, size_t count, sample* out) const;

 private:
  std::vector<int32_t> knots_;
  std::vector<sample> factors_;
  double frequency_, wander_;
};

}  // namespace gr::hqam::link
