// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::hqam::codes {

struct graph_entry {
  uint8_t row, column;
  uint16_t shift[8];  // for each set of lifting sizes
};

struct base_graph {
  const graph_entry* entries;  // by row, then by column
  size_t size, rows, message_columns;
  size_t odd_row;  // whose entry in the first parity column is left when rows 0 to 3 are added
};

extern const base_graph base_graphs[2];

}  // namespace gr::hqam::codes
