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

// What is known of a frame: ascending positions, the last of which is the frame's last symbol. A
// value of 0 marks a symbol that is to be ignored, since interference has hit it.
struct known_symbols {
  const int32_t* positions;
  const sample* values;
  size_t count;
  size_t head;  // how many belong to the preamble and the header
  size_t length;
  size_t head_length() const { return head ? positions[head - 1] + 1 : 0; }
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
  bool healthy;  // the pilots are as clean as the head, and that is not ruined
};

// Each frame can be recovered on its own. Earlier ones only save it some passes.
class synchronizer {
 public:
  // `rows` is the matched filter's bank.
  explicit synchronizer(std::vector<float> rows) : rows_(std::move(rows)) {}

  // Write all symbols up to the last known, with their echoes, and return the preamble measured
  // more closely. That is good enough for a header.
  acquisition read(const frame_samples& frame, const known_symbols& known, double clock,
                   sample image, sample* out) const;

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
