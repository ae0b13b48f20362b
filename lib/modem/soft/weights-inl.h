// SPDX-License-Identifier: GPL-3.0-or-later
// What the variance of each sample makes of its LLRs.
#if defined(HQAM_MODEM_SOFT_WEIGHTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef HQAM_MODEM_SOFT_WEIGHTS_INL_H
#undef HQAM_MODEM_SOFT_WEIGHTS_INL_H
#else
#define HQAM_MODEM_SOFT_WEIGHTS_INL_H
#endif

#include <gnuradio/hqam/soft.h>

#include <limits>

#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

// `factor` over each variance: always finite, and 0 for a variance that is not above 0.
class llr_weights {
 public:
  llr_weights(double factor, noise_variance variance)
      : each_(variance.each),
        factor_(static_cast<float>(std::min<double>(factor / (each_ ? 1 : variance.all), most))) {}

  // The weights of a vector of samples, from sample `s` on.
  HWY_INLINE Floats at(size_t s) const {
    const Floats factor = hn::Set(df, factor_);
    if (!each_) return factor;
    const Floats variance = hn::LoadU(df, each_ + s);
    return hn::IfThenElseZero(hn::Gt(variance, hn::Zero(df)),
                              hn::Min(hn::Div(factor, variance), hn::Set(df, most)));
  }

  // Those from sample `s` on, as the first.
  llr_weights from(size_t s) const {
    llr_weights later = *this;
    if (each_) later.each_ += s;
    return later;
  }

  // The same, with `count` variances copied to `room`, where whole vectors can be read.
  llr_weights copied_to(float* room, size_t count) const {
    llr_weights copy = *this;
    if (each_) copy.each_ = std::copy_n(each_, count, room) - count;
    return copy;
  }

 private:
  static constexpr float most = std::numeric_limits<float>::max();
  const float* each_;
  float factor_;
};

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
