// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/hqam/modem.h>

#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/modem.cc"
#include <hwy/foreach_target.h>

#include "modem/bytes-inl.h"
#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

// Each step waits for the one before, so several vectors go through the steps side by side.
constexpr size_t ways = 4;

// `value`, with `bits` flipped in the lanes of `where`.
template <typename Mask, typename Vector>
HWY_INLINE Vector toggled(Mask where, Vector value, Vector bits) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3  // One instruction with mask registers.
  return hn::IfThenElse(where, hn::Xor(value, bits), value);
#else
  return hn::Xor(value, hn::IfThenElseZero(where, bits));
#endif
}

// The levels of one axis, built from the weakest gain outwards.
template <bool Gray>
HWY_INLINE void levels(const mapping::axis& axis, const Ints (&words)[ways], Floats (&x)[ways]) {
  for (auto& level : x) level = hn::Zero(df);
  for (int p = axis.size - 1; p >= 0; --p) {
    const Floats gain = hn::Set(df, axis.gain[p]);
    const Ints mask = hn::Set(di, axis.mask[p]);
    for (size_t w = 0; w < ways; ++w) {
      const auto one = hn::RebindMask(df, hn::TestBit(words[w], mask));
      if constexpr (Gray) {
        // A Gray code mirrors the weaker bits' levels about each gain.
        x[w] = toggled(one, hn::Sub(x[w], gain), hn::SignBit(df));
      } else {
        x[w] = hn::IfThenElse(one, hn::Add(x[w], gain), hn::Sub(x[w], gain));
      }
    }
  }
}

template <bool Gray, typename Word>
void modulate_as(const mapping& map, const Word* words, size_t count, Sample* points) {
  const hn::Rebind<Word, decltype(di)> dw;
  const Ints inverted = hn::Set(di, map.inverted());
  in_batches<ways * lanes>(words, count, points, [&](const Word* in, Sample* out) HWY_ATTR {
    Ints word[ways];
    Floats i[ways], q[ways];
    for (size_t w = 0; w < ways; ++w) {
      word[w] = hn::Xor(hn::PromoteTo(di, hn::LoadU(dw, in + w * lanes)), inverted);
    }
    levels<Gray>(map.axes()[0], word, i);
    levels<Gray>(map.axes()[1], word, q);
    for (size_t w = 0; w < ways; ++w) store_iq(i[w], q[w], out + w * lanes);
  });
}

#if HWY_TARGET != HWY_SCALAR

// Up to 4 gains an axis, one shuffle looks up a byte of the level for a whole vector of words.
struct level_tables {
  explicit level_tables(const mapping& map) {
    for (uint32_t value = 0; value < 16; ++value) {
      places[0][value] = places_of(map, value);
      places[1][value] = places_of(map, value << 4);
    }
    for (int a = 0; a < 2; ++a) {
      const auto& axis = map.axes()[a];
      for (int signs = 0; signs < 1 << axis.size; ++signs) {
        uint32_t word = map.inverted();
        float level = 0;
        for (int p = axis.size - 1; p >= 0; --p) {
          level += signs >> p & 1 ? axis.gain[p] : -axis.gain[p];
          if (signs >> p & 1) word ^= axis.toggles[p];
        }
        const auto level_bytes = reinterpret_cast<const uint8_t*>(&level);
        const int place = places_of(map, word) >> 4 * a & 15;
        for (int byte = 0; byte < 4; ++byte) point[4 * a + byte][place] = level_bytes[byte];
      }
    }
  }

  // A word's I bits in the low nibble, and its Q bits in the high one.
  static uint8_t places_of(const mapping& map, uint32_t word) {
    uint8_t both = 0;
    for (int bit = 0; bit < 8; ++bit) both |= !!(word & map.axes()[bit / 4].mask[bit % 4]) << bit;
    return both;
  }

  alignas(16) uint8_t places[2][16];      // for each nibble of a word
  alignas(16) uint8_t point[8][16] = {};  // for each byte of a point
};

// Interleave the lanes of type T of each vector with those of the next, within each 16 bytes.
template <typename T, typename Vector>
HWY_INLINE void interleave_pairs(Vector (&v)[8]) {
  constexpr hn::ScalableTag<T> d;
  constexpr hn::DFromV<Vector> from;
  Vector woven[8];
  for (int k = 0; k < 4; ++k) {
    const auto a = hn::BitCast(d, v[2 * k]), b = hn::BitCast(d, v[2 * k + 1]);
    woven[k] = hn::BitCast(from, hn::InterleaveLower(d, a, b));
    woven[k + 4] = hn::BitCast(from, hn::InterleaveUpper(d, a, b));
  }
  for (int k = 0; k < 8; ++k) v[k] = woven[k];
}

void look_up_points(const mapping& map, const uint8_t* words, size_t count, Sample* points) {
  constexpr hn::ScalableTag<uint8_t> du8;
  constexpr size_t blocks = lanes / 4;
  const level_tables tables(map);
  // Interleaving stays within blocks of 16 bytes, so pairs of words are first dealt out to those.
  alignas(16) uint8_t within[16];
  HWY_ALIGN int32_t across[lanes];
  for (size_t n = 0; n < 16; ++n) {
    within[n / 2 % blocks * 16 / blocks + n / 2 / blocks * 2 + n % 2] = n;
  }
  for (size_t n = 0; n < lanes; ++n) {
    across[n % 4 / (4 / blocks) * 4 + n / 4 * (4 / blocks) + n % (4 / blocks)] = n;
  }
  const auto dealt = hn::SetTableIndices(di, across);
  in_batches<4 * lanes>(words, count, points, [&](const uint8_t* in, Sample* out) HWY_ATTR {
    const auto look_up = [&](const uint8_t* table, auto both, bool high) HWY_ATTR {
      const auto nibble = high ? hn::ShiftRight<4>(both) : hn::And(both, hn::Set(du8, 15));
      return hn::TableLookupBytes(hn::LoadDup128(du8, table), nibble);
    };
    auto word = hn::LoadU(du8, in);
    if constexpr (blocks > 1) {
      word = hn::TableLookupBytes(word, hn::LoadDup128(du8, within));
      word = hn::BitCast(du8, hn::TableLookupLanes(hn::BitCast(di, word), dealt));
    }
    const auto places =
        hn::Or(look_up(tables.places[0], word, false), look_up(tables.places[1], word, true));
    decltype(word) bytes[8];
    for (int k = 0; k < 8; ++k) bytes[k] = look_up(tables.point[k], places, k >= 4);
    interleave_pairs<uint8_t>(bytes);
    interleave_pairs<uint16_t>(bytes);
    interleave_pairs<uint32_t>(bytes);
    constexpr int bits_reversed[] = {0, 4, 2, 6, 1, 5, 3, 7};
    for (int k = 0; k < 8; ++k) {
      hn::StoreU(bytes[bits_reversed[k]], du8, reinterpret_cast<uint8_t*>(out + k * lanes / 2));
    }
  });
}

#endif

template <typename Word>
void modulate(const mapping& map, const Word* words, size_t count, Sample* points) {
#if HWY_TARGET != HWY_SCALAR
  if constexpr (sizeof(Word) == 1) {
    // Two gains take fewer steps than the tables do.
    if (map.width() > 2 && std::max(map.axes()[0].size, map.axes()[1].size) <= 4) {
      return look_up_points(map, words, count, points);
    }
  }
#endif
  (map.gray() ? modulate_as<true, Word> : modulate_as<false, Word>)(map, words, count, points);
}

// demodulate() is a SAR-ADC: compare, cancel the decided gain, repeat. The Gray step and the
// labeling cost nothing more: starting from this word, each decision toggles all the bits that
// depend on it.
uint32_t highest_word(const mapping& map) {
  uint32_t word = map.inverted();
  for (const auto& axis : map.axes()) {
    for (int p = 0; p < axis.steps; ++p) word ^= axis.toggles[p];
  }
  return word;
}

#if HWY_TARGET == HWY_SCALAR

template <typename Word>
void demodulate(const mapping& map, const Sample* samples, size_t count, Word* words) {
  const uint32_t highest = highest_word(map);
  for (size_t s = 0; s < count; ++s) {
    uint32_t word = highest;
    for (int a = 0; a < 2; ++a) {
      const auto& axis = map.axes()[a];
      float y = a ? samples[s].imag() : samples[s].real();
      for (int p = 0; p < axis.steps; ++p) {
        const bool below = y < 0;
        word ^= below * axis.toggles[p];
        y -= (1 - 2 * below) * axis.gain[p];
      }
    }
    words[s] = static_cast<Word>(word);
  }
}

#else

// The same decisions as `y`, from a value whose sign bit can be trusted: neither NaN nor -0. No
// difference of two such values is either.
HWY_INLINE Floats with_true_sign(Floats y) {
  const Floats largest = hn::Set(df, std::numeric_limits<float>::max());
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2  // Its minimum is the second value if the first is NaN.
  return hn::Add(hn::Min(y, largest), hn::Zero(df));
#else
  return hn::Add(hn::IfThenElse(hn::Lt(y, largest), y, largest), hn::Zero(df));
#endif
}

HWY_INLINE Floats cancelled(Floats y, Floats gain) {
#if HWY_ARCH_X86 && HWY_TARGET == HWY_AVX2  // A blend is one instruction, and copying a sign two.
  return hn::Sub(y, if_negative(y, hn::Neg(gain), gain));
#else
  return hn::Sub(y, hn::CopySignToAbs(gain, y));
#endif
}

// I and Q stay side by side, as in memory, and each gathers its toggles in a byte of its own.
template <typename Word>
void demodulate(const mapping& map, const Sample* samples, size_t count, Word* words) {
  constexpr hn::Repartition<uint16_t, decltype(df)> d16;
  constexpr hn::ScalableTag<Word> dw;
  constexpr size_t size = sizeof(Word);
  const auto& [i, q] = map.axes();
  const int steps = std::max(i.steps, q.steps);
  Floats gains[max_axis_bits];
  Bytes toggles[max_axis_bits][size];
  for (int p = 0; p < steps; ++p) {
    gains[p] = for_each_axis(i.gain[p], q.gain[p]);
    for (size_t byte = 0; byte < size; ++byte) {
      const uint16_t both = (i.toggles[p] >> 8 * byte & 255) | q.toggles[p] >> 8 * byte << 8;
      toggles[p][byte] = hn::BitCast(d8, hn::Set(d16, both));
    }
  }
  HWY_ALIGN int32_t sources[lanes];
  for (size_t n = 0; n < lanes; ++n) sources[n] = n % (lanes / 4) * 4 + n / (lanes / 4);
  const auto in_order = hn::SetTableIndices(di, sources);
  const auto highest = hn::Set(dw, static_cast<Word>(highest_word(map)));

  in_batches<4 * lanes>(samples, count, words, [&](const Sample* in, Word* out) HWY_ATTR {
    Floats y[8];
    for (size_t w = 0; w < 8; ++w) {
      y[w] = with_true_sign(hn::LoadU(df, reinterpret_cast<const float*>(in) + w * lanes));
    }
    Bytes parts[2][size];
    for (int half = 0; half < 2; ++half) {
      const auto below = hn::Lt(signs_of(y + 4 * half), hn::Zero(d8));
      for (size_t byte = 0; byte < size; ++byte) {
        parts[half][byte] = hn::IfThenElseZero(below, toggles[0][byte]);
      }
    }
    for (int p = 1; p < steps; ++p) {
      for (auto& value : y) value = cancelled(value, gains[p - 1]);
      for (int half = 0; half < 2; ++half) {
        const auto below = hn::Lt(signs_of(y + 4 * half), hn::Zero(d8));
        for (size_t byte = 0; byte < size; ++byte) {
          parts[half][byte] = toggled(below, parts[half][byte], toggles[p][byte]);
        }
      }
    }
    // One byte of each word, in the low byte of a lane.
    const auto joined = [&](Bytes part) HWY_ATTR {
      const auto pairs = hn::BitCast(d16, hn::TableLookupLanes(hn::BitCast(di, part), in_order));
      return hn::And(hn::Xor(pairs, hn::ShiftRight<8>(pairs)), hn::Set(d16, 255));
    };
    if constexpr (size == 1) {
      const auto word = hn::ConcatEven(dw, hn::BitCast(dw, joined(parts[1][0])),
                                       hn::BitCast(dw, joined(parts[0][0])));
      hn::StoreU(hn::Xor(word, highest), dw, out);
    } else {
      for (int half = 0; half < 2; ++half) {
        const auto word = hn::Or(joined(parts[half][0]), hn::ShiftLeft<8>(joined(parts[half][1])));
        hn::StoreU(hn::Xor(word, highest), dw, out + half * 2 * lanes);
      }
    }
  });
}

#endif

template <typename Word>
void gray_decode(const mapping& map, const Word* zigzag, size_t count, Word* words) {
  constexpr hn::ScalableTag<Word> dw;
  in_batches<hn::MaxLanes(dw)>(zigzag, count, words, [&](const Word* in, Word* out) HWY_ATTR {
    const auto signs = hn::LoadU(dw, in);
    auto word = hn::Set(dw, static_cast<Word>(map.inverted()));
    int position = map.bits_per_symbol();
    for (const auto& axis : map.axes()) {
      for (int p = 0; p < axis.size; ++p) {
        const auto above = hn::TestBit(signs, hn::Set(dw, static_cast<Word>(1 << --position)));
        const auto toggles = hn::Set(dw, static_cast<Word>(axis.toggles[p]));
        word = hn::Xor(word, hn::IfThenElseZero(above, toggles));
      }
    }
    hn::StoreU(word, dw, out);
  });
}

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "dispatch.h"

namespace gr::hqam {

template <typename Word>
void modulate(const mapping& map, const Word* words, size_t count, std::complex<float>* points) {
  HQAM_DISPATCH(modulate<Word>)(map, words, count, points);
}

template <typename Word>
void demodulate(const mapping& map, const std::complex<float>* samples, size_t count, Word* words) {
  HQAM_DISPATCH(demodulate<Word>)(map, samples, count, words);
}

template <typename Word>
void gray_decode(const mapping& map, const Word* zigzag, size_t count, Word* words) {
  HQAM_DISPATCH(gray_decode<Word>)(map, zigzag, count, words);
}

template void modulate(const mapping&, const uint8_t*, size_t, std::complex<float>*);
template void modulate(const mapping&, const uint16_t*, size_t, std::complex<float>*);
template void demodulate(const mapping&, const std::complex<float>*, size_t, uint8_t*);
template void demodulate(const mapping&, const std::complex<float>*, size_t, uint16_t*);
template void gray_decode(const mapping&, const uint8_t*, size_t, uint8_t*);
template void gray_decode(const mapping&, const uint16_t*, size_t, uint16_t*);

}  // namespace gr::hqam
#endif
