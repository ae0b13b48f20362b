// SPDX-License-Identifier: GPL-3.0-or-later
// From a frame's samples to its symbols: carrier, timing, clock, DC, IQ imbalance and echoes.
#pragma once

#include <vector>

#include "dsp/filters.h"
#include "link/preamble.h"

namespace gr::hqam::link {

inline constexpr double max_clock = 500e-6;

// A frame's samples, at two a symbol, with its preamble as measured among them.
struct frame_samples {
  const sample* samples;
  size_t size;
  acquisition preamble;
};

// What is known of a frame: ascending positions, the last of which is the frame's last symbol.
struct known_symbols {
  const int32_t* positions;
  const sample* values;
  size_t count;
  size_t head;  // how many are in a row from the first on
  size_t length() const { return positions[count - 1] + 1; }
};

// What changes slowly, and so carries over from frame to frame.
struct radio {
  double clock = 0;  // a symbol lasts 2 * (1 + clock) samples
  sample image;      // the share of conj(sample) that undoes the IQ imbalance
  sample dc;
  size_t confirmed = 0;  // the known symbols of the longest frame that confirmed the clock
};

struct recovered {
  double noise_var;
  double frequency;  // in turns a symbol
  double wander;     // of the phase, as track::wander()
  link::radio radio;
  bool healthy;  // the pilots are as clean as the head
};

// Each frame can be recovered on its own. Earlier ones only save it some passes.
class synchronizer {
 public:
  // `rows` is the matched filter's bank.
  explicit synchronizer(std::vector<float> rows) : rows_(std::move(rows)) {}

  // Write the head's symbols, good enough for QPSK, and return the preamble measured more
  // closely. `known` ends with the head, and starts with the whole preamble.
  acquisition read_head(const frame_samples& frame, const known_symbols& known, sample* out) const;

  // Write the frame's symbols that are not known. `known` starts with the whole head. One call at
  // a time.
  recovered recover(const frame_samples& frame, const known_symbols& known, sample* payload);

 private:
  class pass;

  std::vector<sample> baseband(const frame_samples& frame, double clock, mixer how,
                               size_t count) const;
  recovered refine(const frame_samples& frame, const known_symbols& known, link::radio radio,
                   sample* out) const;

  std::vector<float> rows_;
  link::radio radio_;
  std::vector<sample> symbols_;  // of the frame being recovered
};

}  // namespace gr::hqam::link
