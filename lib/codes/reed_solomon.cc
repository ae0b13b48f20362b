// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/reed_solomon.h"

#include <array>

namespace gr::hqam::codes::reed_solomon {
namespace {

constexpr int max_errors = parity_bytes / 2;
using polynomial = std::array<uint8_t, parity_bytes + 1>;  // lowest power first

// Sixteen coefficients, with the highest power in the top byte of `high`.
struct remainder {
  uint64_t high = 0, low = 0;
  uint8_t byte(size_t n) const { return (n < 8 ? high : low) >> (56 - n % 8 * 8); }
};

struct field {
  uint8_t exp[2 * 255], log[256] = {};
  remainder multiples[256];  // of the generator, less its highest power

  field() {
    for (unsigned n = 0, value = 1; n < 255; ++n, value = value << 1 ^ (value & 128 ? 0x11D : 0)) {
      exp[n] = exp[n + 255] = value;
      log[value] = n;
    }
    polynomial generator{1};
    for (size_t root = 0; root < parity_bytes; ++root) {
      for (size_t n = root + 2; n-- > 0;) {
        generator[n] = times(generator[n], exp[root]) ^ (n ? generator[n - 1] : 0);
      }
    }
    for (unsigned value = 0; value < 256; ++value) {
      for (size_t n = 0; n < 8; ++n) {
        multiples[value].low |= uint64_t{times(value, generator[n])} << 8 * n;
        multiples[value].high |= uint64_t{times(value, generator[n + 8])} << 8 * n;
      }
    }
  }

  uint8_t times(uint8_t a, uint8_t b) const { return a && b ? exp[log[a] + log[b]] : 0; }
  uint8_t over(uint8_t a, uint8_t b) const { return a ? exp[log[a] + 255 - log[b]] : 0; }

  uint8_t value_at(const polynomial& p, int degree, uint8_t x) const {
    uint8_t sum = 0;
    for (int n = degree; n >= 0; --n) sum = times(sum, x) ^ p[n];
    return sum;
  }
};

const field gf;

remainder parity_of(const uint8_t* data, size_t count) {
  remainder r;
  for (size_t n = 0; n < count; ++n) {
    const remainder& multiple = gf.multiples[data[n] ^ r.high >> 56];
    r = {(r.high << 8 | r.low >> 56) ^ multiple.high, r.low << 8 ^ multiple.low};
  }
  return r;
}

// Berlekamp and Massey's shortest recurrence of the syndromes. Returns its length.
int find_locator(const polynomial& syndromes, polynomial& locator) {
  polynomial earlier = locator = {1};
  uint8_t earlier_miss = 1;
  int errors = 0;
  for (int n = 0, shift = 1; n < int{parity_bytes}; ++n, ++shift) {
    uint8_t miss = 0;
    for (int k = 0; k <= errors; ++k) miss ^= gf.times(locator[k], syndromes[n - k]);
    if (!miss) continue;
    const polynomial before = locator;
    const uint8_t factor = gf.over(miss, earlier_miss);
    for (size_t k = shift; k < locator.size(); ++k) {
      locator[k] ^= gf.times(factor, earlier[k - shift]);
    }
    if (2 * errors <= n) errors = n + 1 - errors, earlier = before, earlier_miss = miss, shift = 0;
  }
  return errors;
}

}  // namespace

void encode(uint8_t* word, size_t length) {
  const size_t data = length - parity_bytes;
  const remainder parity = parity_of(word, data);
  for (size_t n = 0; n < parity_bytes; ++n) word[data + n] = parity.byte(n);
}

int repair(uint8_t* word, size_t length) {
  // The word and its remainder have the same syndromes, and the remainder is mostly 0.
  const remainder parity = parity_of(word, length - parity_bytes);
  polynomial rest{}, syndromes{}, locator, evaluator{}, derivative{};
  for (size_t n = 0; n < parity_bytes; ++n) {
    rest[n] = word[length - 1 - n] ^ parity.byte(parity_bytes - 1 - n);
  }
  if (rest == polynomial{}) return 0;
  for (size_t n = 0; n < parity_bytes; ++n) {
    syndromes[n] = gf.value_at(rest, parity_bytes - 1, gf.exp[n]);
  }
  const int errors = find_locator(syndromes, locator);
  if (errors > max_errors) return -1;

  int powers[max_errors], found = 0;
  for (size_t power = 0; power < length && found < errors; ++power) {
    if (!gf.value_at(locator, errors, gf.exp[255 - power])) powers[found++] = power;
  }
  if (found < errors) return -1;

  // Forney's formula.
  for (int n = 0; n < errors; ++n) {
    for (int k = 0; k <= n; ++k) evaluator[n] ^= gf.times(locator[k], syndromes[n - k]);
    if (n % 2 == 0) derivative[n] = locator[n + 1];
  }
  int changed = 0;
  for (int n = 0; n < errors; ++n) {
    const uint8_t x = gf.exp[255 - powers[n]];
    const uint8_t error =
        gf.over(gf.value_at(evaluator, errors, x), gf.times(x, gf.value_at(derivative, errors, x)));
    word[length - 1 - powers[n]] ^= error;
    changed += __builtin_popcount(error);
  }
  return changed;
}

}  // namespace gr::hqam::codes::reed_solomon
