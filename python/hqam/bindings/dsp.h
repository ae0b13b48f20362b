// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <functional>

#include "arrays.h"
#include "dsp/filters.h"

namespace gr::hqam::bindings {

inline void check_known(const array<const int32_t>& positions, const input& known, size_t symbols) {
  const int32_t *first = positions.data(), *end = first + positions.size();
  require(first != end && *first >= 0 && size_t(end[-1]) < symbols &&
              std::adjacent_find(first, end, std::greater_equal()) == end,
          "Positions must ascend within the symbols.");
  require(known.size() == positions.size(), "Each position needs its known symbol.");
}

inline dsp::filter_bank bank_of(const array<const float>& rows, size_t taps) {
  require(taps > 0 && rows.size() % taps == 0 && rows.size() / taps >= 2,
          "A filter bank has two or more whole rows.");
  return {rows.data(), rows.size() / taps - 1, taps};
}

}  // namespace gr::hqam::bindings
