// SPDX-License-Identifier: GPL-3.0-or-later
// Helpers for the kernels. Highway compiles this once for each target, hence the toggling guard.
#if defined(HQAM_SIMD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef HQAM_SIMD_INL_H
#undef HQAM_SIMD_INL_H
#else
#define HQAM_SIMD_INL_H
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <complex>
#include <cstddef>

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Sample = std::complex<float>;
using Floats = hn::Vec<hn::ScalableTag<float>>;
using Ints = hn::Vec<hn::ScalableTag<int32_t>>;
constexpr hn::ScalableTag<float> df;
constexpr hn::ScalableTag<int32_t> di;
constexpr size_t lanes = hn::MaxLanes(df);

// A long sum is kept as this many partial sums on every target, so that all round alike.
constexpr size_t sum_lanes = 16;

HWY_INLINE void load_iq(const Sample* from, Floats& i, Floats& q) {
  hn::LoadInterleaved2(df, reinterpret_cast<const float*>(from), i, q);
}

HWY_INLINE void store_iq(Floats i, Floats q, Sample* to) {
  hn::StoreInterleaved2(i, q, df, reinterpret_cast<float*>(to));
}

HWY_INLINE Floats with_sign_flipped_by(Floats value, Floats other) {
  return hn::Xor(value, hn::And(other, hn::SignBit(df)));
}

// `yes` where `value` is below 0, else `no`. Targets differ on -0 and on NaN.
HWY_INLINE Floats if_negative(Floats value, Floats yes, Floats no) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSE4  // Its blend reads the sign bit.
  return hn::IfNegativeThenElse(value, yes, no);
#else
  return hn::IfThenElse(hn::Lt(value, hn::Zero(df)), yes, no);
#endif
}

// Load a vector that is used several times. Else GCC loads it again for each use.
HWY_INLINE Floats load_once(const float* from) {
  Floats loaded = hn::LoadU(df, from);
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSSE3
  asm("" : "+v"(loaded.raw));
#endif
  return loaded;
}

// Call `body(in, out)` on batches of exactly `Batch` items. The last few items go through the same
// code in a zero-padded copy, so a result never depends on where an array ends.
template <size_t Batch, typename In, typename Out, typename Body>
HWY_INLINE void in_batches(const In* in, size_t count, Out* out, const Body& body) {
  size_t done = 0;
  for (; done + Batch <= count; done += Batch) body(in + done, out + done);
  if (done == count) return;
  In padded_in[Batch] = {};
  Out padded_out[Batch];
  std::copy(in + done, in + count, padded_in);
  body(padded_in, padded_out);
  std::copy_n(padded_out, count - done, out + done);
}

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
