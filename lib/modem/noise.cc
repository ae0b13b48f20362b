// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/hqam/noise.h>

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/noise.cc"
#include <hwy/foreach_target.h>

#include "modem/math-inl.h"
#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

// Noise of variance 1. Generator g makes samples g, g + 16 and so on.
void generate(uint32_t* state, size_t count, Sample* out) {
  constexpr hn::RebindToUnsigned<decltype(di)> du;
  const auto real = [&](auto bits, float scale) HWY_ATTR {
    return hn::Mul(hn::ConvertTo(df, hn::BitCast(di, bits)), hn::Set(df, scale));
  };
  for (size_t g = 0; g < sum_lanes; g += lanes) {
    hn::Vec<decltype(du)> s[4];
    for (size_t k = 0; k < 4; ++k) s[k] = hn::LoadU(du, state + k * sum_lanes + g);
    const auto next = [&]() HWY_ATTR {
      const auto result = hn::Add(hn::RotateRight<32 - 7>(hn::Add(s[0], s[3])), s[0]);
      const auto shifted = hn::ShiftLeft<9>(s[1]);
      s[2] = hn::Xor(s[2], s[0]);
      s[3] = hn::Xor(s[3], s[1]);
      s[1] = hn::Xor(s[1], s[2]);
      s[0] = hn::Xor(s[0], s[3]);
      s[2] = hn::Xor(s[2], shifted);
      s[3] = hn::RotateRight<32 - 11>(s[3]);
      return result;
    };
    for (size_t n = g; n < count; n += sum_lanes) {
      // Of 64 random bits, 41 give the radius, 22 an angle in a half circle, and 1 the half.
      const auto a = next();
      const auto b = next();
      const auto fine = hn::And(b, hn::Set(du, 0x3FF));
      const Floats u = hn::Add(real(hn::ShiftRight<1>(a), 0x1p-31f),
                               hn::Add(real(fine, 0x1p-41f), hn::Set(df, 0x1p-42f)));
      const Floats radius =
          with_sign_flipped_by(hn::Sqrt(hn::Abs(log_of(u))), hn::BitCast(df, hn::ShiftLeft<31>(a)));
      const Floats x = real(b, static_cast<float>(M_PI) * 0x1p-32f), xx = hn::Mul(x, x);
      const Floats cosine =
          polynomial(xx, 1, -1.f / 2, 1.f / 24, -1.f / 720, 1.f / 40320, -1.f / 3628800);
      const Floats sine = hn::Mul(
          x, polynomial(xx, 1, -1.f / 6, 1.f / 120, -1.f / 5040, 1.f / 362880, -1.f / 39916800));
      store_iq(hn::Mul(radius, cosine), hn::Mul(radius, sine), out + n);
    }
    for (size_t k = 0; k < 4; ++k) hn::StoreU(s[k], du, state + k * sum_lanes + g);
  }
}

void add_scaled(const Sample* in, const Sample* noise, float sigma, size_t count, Sample* out) {
  for (size_t n = 0; n < count; ++n) out[n] = in[n] + sigma * noise[n];
}

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "dispatch.h"

namespace gr::hqam {

void gaussian_noise::add(const std::complex<float>* in, size_t count, double variance,
                         std::complex<float>* out) {
  const auto sigma = static_cast<float>(std::sqrt(variance));
  for (size_t done = 0; done < count;) {
    if (used_ >= batch) {
      HQAM_DISPATCH(generate)(state_.data(), batch, ready_.data());
      used_ = 0;
    }
    const size_t take = std::min(count - done, batch - used_);
    HQAM_DISPATCH(add_scaled)(in + done, ready_.data() + used_, sigma, take, out + done);
    used_ += take;
    done += take;
  }
}

}  // namespace gr::hqam
#endif
