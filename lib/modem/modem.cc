// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/hqam/modem.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/modem.cc"
#include <hwy/foreach_target.h>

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

template <typename Word>
void modulate(const mapping& map, const Word* words, size_t count, Sample* points) {
  (map.gray() ? modulate_as<true, Word> : modulate_as<false, Word>)(map, words, count, points);
}

// The SAR-ADC: compare, cancel the decided gain, repeat. The Gray step and the labeling cost
// nothing more, since each decision toggles all the bits that depend on it.
HWY_INLINE void approximate(const mapping::axis& axis, Floats (&y)[ways], Ints (&words)[ways]) {
  for (int p = 0; p < axis.steps; ++p) {
    const Ints toggles = hn::Set(di, axis.toggles[p]);
    // A comparison, not the sign bit: processors disagree about the sign of a NaN.
    hn::Mask<decltype(df)> below[ways];
    for (size_t w = 0; w < ways; ++w) {
      below[w] = hn::Lt(y[w], hn::Zero(df));
      words[w] = toggled(hn::RebindMask(di, below[w]), words[w], toggles);
    }
    if (p + 1 == axis.steps) return;
    const Floats gain = hn::Set(df, axis.gain[p]);
    for (size_t w = 0; w < ways; ++w)
      y[w] = hn::Sub(y[w], toggled(below[w], gain, hn::SignBit(df)));
  }
}

template <typename Word>
void demodulate(const mapping& map, const Sample* samples, size_t count, Word* words) {
  const hn::Rebind<Word, decltype(di)> dw;
  uint32_t highest = map.inverted();
  for (const auto& axis : map.axes()) {
    for (int p = 0; p < axis.steps; ++p) highest ^= axis.toggles[p];
  }
  in_batches<ways * lanes>(samples, count, words, [&](const Sample* in, Word* out) HWY_ATTR {
    Ints word[ways];
    Floats i[ways], q[ways];
    for (size_t w = 0; w < ways; ++w) {
      load_iq(in + w * lanes, i[w], q[w]);
      word[w] = hn::Set(di, highest);
    }
    approximate(map.axes()[0], i, word);
    approximate(map.axes()[1], q, word);
    for (size_t w = 0; w < ways; ++w)
      hn::StoreU(hn::TruncateTo(dw, hn::BitCast(hn::RebindToUnsigned<decltype(di)>(), word[w])), dw,
                 out + w * lanes);
  });
}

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
