// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/soft/llr_table.h"

#include <algorithm>
#include <cstring>

namespace gr::hqam {

void look_up_llrs(const llr_table& table, size_t width, const std::complex<float>* samples,
                  size_t count, int8_t* llrs) {
  constexpr size_t batch = 256;
  const float last = static_cast<float>(table.size - 1), per_unit = last / (2 * table.reach);
  const int8_t *of_i = table.rows, *of_q = of_i + table.size * llr_row_bytes;
  int32_t index[2 * batch];
  int8_t rows[(batch + 1) * llr_row_bytes];  // Each is written whole, over the start of the next.
  for (size_t done = 0; done < count; done += batch) {
    const size_t take = std::min(batch, count - done);
    const float* values = reinterpret_cast<const float*>(samples + done);
    for (size_t k = 0; k < 2 * take; ++k) {
      const float place = values[k] * per_unit + (last + 1) / 2;
      index[k] = static_cast<int32_t>(std::min(last, std::max(0.0f, place)));
    }
    for (size_t k = 0; k < take; ++k) {
      uint64_t i[2], q[2];
      std::memcpy(i, of_i + index[2 * k] * llr_row_bytes, sizeof i);
      std::memcpy(q, of_q + index[2 * k + 1] * llr_row_bytes, sizeof q);
      const uint64_t both[2] = {i[0] | q[0], i[1] | q[1]};
      std::memcpy(rows + k * width, both, sizeof both);
    }
    std::memcpy(llrs + done * width, rows, take * width);
  }
}

}  // namespace gr::hqam
