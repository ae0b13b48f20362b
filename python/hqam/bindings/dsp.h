// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "arrays.h"
#include "dsp/filters.h"

namespace gr::hqam::bindings {

inline dsp::filter_bank bank_of(const array<const float>& rows, size_t taps) {
  require(taps > 0 && rows.size() % taps == 0 && rows.size() / taps >= 2,
          "A filter bank has two or more whole rows.");
  return {rows.data(), rows.size() / taps - 1, taps};
}

}  // namespace gr::hqam::bindings
