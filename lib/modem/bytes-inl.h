// SPDX-License-Identifier: GPL-3.0-or-later
// From four vectors of floats to one of bytes, after which each step costs a quarter.
#if defined(HQAM_MODEM_BYTES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef HQAM_MODEM_BYTES_INL_H
#undef HQAM_MODEM_BYTES_INL_H
#else
#define HQAM_MODEM_BYTES_INL_H
#endif

#include "simd-inl.h"

#if HWY_TARGET != HWY_SCALAR
HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

constexpr hn::Repartition<int8_t, decltype(df)> d8;
using Bytes = hn::Vec<decltype(d8)>;

// A vector for samples that are loaded as they lie, with I and Q in turn.
HWY_INLINE Floats for_each_axis(float i, float q) {
  return hn::OddEven(hn::Set(df, q), hn::Set(df, i));
}

// Highway 1.0 has no two-vector narrowing to bytes, and guards each rounding against overflow.
// SSE runs the portable code, so that the tests on x86 cover what NEON runs.
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
#define HQAM_X86(NAME) _mm512_##NAME
#elif HWY_ARCH_X86 && HWY_TARGET == HWY_AVX2
#define HQAM_X86(NAME) _mm256_##NAME
#endif

// Saturate. Each 16 bytes hold four values of `a`, then of `b` and so on.
HWY_INLINE Bytes narrowed(Ints a, Ints b, Ints c, Ints d) {
#ifdef HQAM_X86
  return Bytes{HQAM_X86(packs_epi16)(HQAM_X86(packs_epi32)(a.raw, b.raw),
                                     HQAM_X86(packs_epi32)(c.raw, d.raw))};
#else
  constexpr hn::Repartition<int16_t, decltype(df)> d16;
  const auto half = [&](Ints low, Ints high) HWY_ATTR {
    constexpr hn::Half<decltype(d16)> quarter;
    return hn::DemoteTo(hn::Half<decltype(d8)>(),
                        hn::Combine(d16, hn::DemoteTo(quarter, high), hn::DemoteTo(quarter, low)));
  };
  return hn::Combine(d8, half(c, d), half(a, b));
#endif
}

// Bytes with the sign bits of four vectors, in the order of narrowed(). Only +0 gives 0.
HWY_INLINE Bytes signs_of(const Floats* v) {
  return narrowed(hn::BitCast(di, v[0]), hn::BitCast(di, v[1]), hn::BitCast(di, v[2]),
                  hn::BitCast(di, v[3]));
}

// The nearest integer. Beyond 32 bits, it is the least or the greatest, whatever the sign.
HWY_INLINE Ints rounded(Floats value) {
#ifdef HQAM_X86
  return Ints{HQAM_X86(cvtps_epi32)(value.raw)};
#else
  return hn::NearestInt(value);
#endif
}

// Negate `sizes` where `signs` is negative. Where it is 0, the size must be 0 too.
HWY_INLINE Bytes with_signs(Bytes sizes, Bytes signs) {
#if HWY_ARCH_X86 && HWY_TARGET == HWY_AVX2
  return Bytes{_mm256_sign_epi8(sizes.raw, signs.raw)};
#else
  return hn::IfThenElse(hn::Lt(signs, hn::Zero(d8)), hn::Neg(sizes), sizes);
#endif
}

#undef HQAM_X86

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#endif
