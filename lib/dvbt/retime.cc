// SPDX-License-Identifier: GPL-3.0-or-later
#include "dvbt/retime.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dvbt/retime.cc"
#include <hwy/foreach_target.h>

#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

void retime(const dsp::filter_bank& bank, const Sample* in, uint64_t start, uint64_t step,
            size_t count, Sample* out) {
  constexpr size_t chunk = dvbt::retime_chunk, ways = 2 * chunk / sum_lanes;
  for (size_t done = 0; done < count; done += chunk) {
    const uint64_t time = start + (done + chunk / 2) * step - (uint64_t{chunk / 2} << 32);
    const float* row =
        bank.rows + (((time & 0xFFFFFFFF) * bank.phases + 0x80000000) >> 32) * bank.taps;
    const float* x = reinterpret_cast<const float*>(in + (time >> 32));
    Sample last[chunk];
    float* y = reinterpret_cast<float*>(count - done < chunk ? last : out + done);
    for (size_t part = 0; part < 2 * chunk; part += ways * lanes) {
      Floats sums[ways];
      for (Floats& sum : sums) sum = hn::Zero(df);
      for (size_t j = 0; j < bank.taps; j += 2) {
        const Floats tap = hn::Set(df, row[j]);
        for (size_t w = 0; w < ways; ++w) sums[w] += tap * hn::LoadU(df, x + part + w * lanes + j);
      }
      for (size_t w = 0; w < ways; ++w) hn::StoreU(sums[w], df, y + part + w * lanes);
    }
    if (count - done < chunk) std::copy_n(last, count - done, out + done);
  }
}

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "dispatch.h"

namespace gr::hqam::dvbt {

void retime(const dsp::filter_bank& bank, const dsp::sample* in, uint64_t start, uint64_t step,
            size_t count, dsp::sample* out) {
  HQAM_DISPATCH(retime)(bank, in, start, step, count, out);
}

}  // namespace gr::hqam::dvbt
#endif
