// SPDX-License-Identifier: GPL-3.0-or-later
// Highway's own functions use fused multiply-adds, so they differ between targets. These do not.
#if defined(HQAM_MODEM_MATH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef HQAM_MODEM_MATH_INL_H
#undef HQAM_MODEM_MATH_INL_H
#else
#define HQAM_MODEM_MATH_INL_H
#endif

#include <cmath>

#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

template <typename... Rest>
HWY_INLINE Floats polynomial(Floats x, float constant, Rest... rest) {
  if constexpr (sizeof...(rest) == 0) {
    return hn::Set(df, constant);
  } else {
    return hn::Add(hn::Set(df, constant), hn::Mul(x, polynomial(x, rest...)));
  }
}

// ln(u) of a normal u above 0, from u = m * 2^e with m near 1, and ln(m) = 2 atanh((m - 1) / (m +
// 1)).
HWY_INLINE Floats log_of(Floats u) {
  const Ints e = hn::ShiftRight<23>(hn::Sub(hn::BitCast(di, u), hn::Set(di, 0x3F3504F3)));
  const Floats m = hn::BitCast(df, hn::Sub(hn::BitCast(di, u), hn::ShiftLeft<23>(e)));
  const Floats s = hn::Div(hn::Sub(m, hn::Set(df, 1)), hn::Add(m, hn::Set(df, 1)));
  const Floats log_m = hn::Mul(s, polynomial(hn::Mul(s, s), 2, 2.f / 3, 2.f / 5, 2.f / 7));
  return hn::Add(log_m, hn::Mul(hn::ConvertTo(df, e), hn::Set(df, static_cast<float>(M_LN2))));
}

// 2^x for |x| <= 1/2. The polynomial meets it at 0 and at six Chebyshev nodes.
HWY_INLINE Floats small_power_of_two(Floats x) {
  return polynomial(x, 1, 0.693147182f, 0.240226507f, 0.0555035695f, 0.00961808302f, 0.00133908633f,
                    0.000154531634f);
}

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
