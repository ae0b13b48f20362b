// SPDX-License-Identifier: GPL-3.0-or-later
// What a block's LLRs are worth. If they are true, their sizes alone give the information that they
// hold, whatever the constellation and the channel.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#include "codes/ldpc.h"
#include "codes/ldpc_checks.h"

namespace gr::hqam::codes {
namespace {

// The mean of this many is within 0.02 bit, as a standard deviation.
constexpr size_t probes = 512;
// A size's level is its float's exponent and the three bits after it: eight to an octave.
constexpr int levels = 255 * 8, level_of_one = 127 * 8;
// At its threshold, a code of rate R gets about this times sqrt(R (1 - R)) more information than R.
constexpr float surplus = 0.15f;
constexpr int table_reach = 28;  // in levels, on each side of an LLR of 1

int level_of(float llr) {
  uint32_t bits;
  std::memcpy(&bits, &llr, sizeof bits);
  return llr == llr ? (bits & 0x7FFFFFFF) >> 20 : 0;
}

float information(double llr) {
  const double wrong = 1 / (1 + std::exp(llr));
  return static_cast<float>(1 - (wrong * llr + std::log1p(std::exp(-llr))) / std::log(2));
}

// Visit places that are spread evenly over a block, and over the bits of its symbols.
template <typename Body>
void for_each_probe(size_t n, const Body& body) {
  uint32_t share = 0;
  for (size_t done = 0; done < probes; ++done, share += 0x9E3779B9) body(share * uint64_t{n} >> 32);
}

float rate_of(const ldpc_code& code) { return static_cast<float>(code.k()) / code.n(); }

}  // namespace

bool hopeless(const ldpc_code& code, const int8_t* llrs) {
  static const auto table = [] {
    std::array<float, 129> table;
    for (size_t size = 0; size < table.size(); ++size) {
      table[size] = information(static_cast<double>(size) / ldpc_code::llr_steps);
    }
    return table;
  }();
  float sum = 0;
  for_each_probe(code.n(), [&](size_t at) { sum += table[std::abs(llrs[at])]; });
  // No code works below its rate. The rest allows for chance, and for a noise estimate that is
  // high.
  return sum / probes < 0.8f * rate_of(code);
}

template <typename Llr>
void normalize(const ldpc_code& code, const Llr* llrs, int8_t* out) {
  static const auto table = [] {
    std::array<float, 2 * table_reach> table;
    for (int at = 0; at < int{table.size()}; ++at) {
      table[at] = information(std::exp2((at - table_reach + 0.9) / 8));
    }
    return table;
  }();
  uint16_t counts[2 * table_reach + levels + 8 + 2 * table_reach] = {};
  uint16_t* count_at = counts + 2 * table_reach;  // by level, with room for the table on each side
  int low = levels, high = 0;
  for_each_probe(code.n(), [&](size_t at) {
    if (const int level = level_of(llrs[at])) {
      ++count_at[level];
      low = std::min(low, level);
      high = std::max(high, level);
    }
  });
  const float rate = rate_of(code),
              wanted = probes * (rate + surplus * std::sqrt(rate * (1 - rate)));
  // Find the level that is to become an LLR of 1. Where too many are 0 for any to serve, the
  // smallest LLR that is not becomes 8.
  const int top = high;
  for (low -= 24, high += 24; high - low > 1;) {
    const int middle = (low + high) / 2;
    float sum = 0;
    for (int level = middle + table_reach; level <= top; ++level) sum += count_at[level];
    for (int at = 0; at < 2 * table_reach; ++at)
      sum += count_at[middle - table_reach + at] * table[at];
    (sum >= wanted ? low : high) = middle;
  }
  const double factor = ldpc_code::llr_steps * std::exp2((level_of_one - low) / 8.0);
  scale_llrs(llrs, code.n(), static_cast<float>(std::clamp(factor, 1e-37, 1e37)), out);
}

template void normalize(const ldpc_code&, const float*, int8_t*);
template void normalize(const ldpc_code&, const int8_t*, int8_t*);

}  // namespace gr::hqam::codes
