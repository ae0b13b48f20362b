// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/samples.h"

#include <cmath>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "link/samples.cc"
#include <hwy/foreach_target.h>

#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

link::level sanitize(const Sample* in, size_t count, Sample* out) {
  link::level level;
  Floats peak = hn::Zero(df);
  const auto body = [&](const float* from, float* to) HWY_ATTR {
    const Floats value = hn::LoadU(df, from);
    const auto valid = hn::Lt(hn::Abs(value), hn::Set(df, 1e12f));
    const Floats kept = hn::IfThenElseZero(valid, value);
    hn::StoreU(kept, df, to);
    peak = hn::Max(peak, hn::Abs(kept));
    level.at_limit += hn::CountTrue(df, hn::Ge(hn::Abs(kept), hn::Set(df, 0.99f)));
    level.not_valid += lanes - hn::CountTrue(df, valid);
  };
  in_batches<lanes>(reinterpret_cast<const float*>(in), 2 * count, reinterpret_cast<float*>(out),
                    body);
  level.peak = hn::GetLane(hn::MaxOfLanes(df, peak));
  return level;
}

void mix(const link::mixer& how, const Sample* in, size_t count, Sample* out) {
  constexpr size_t batch = 64;
  const auto turn = [](double turns) { return std::polar(1.0, 2 * M_PI * std::fmod(turns, 1)); };
  // Float phasors would drift, so they only span a batch.
  HWY_ALIGN float cosines[batch], sines[batch];
  std::complex<double> phasor = 1;
  const std::complex<double> step = turn(how.frequency), batch_step = turn(how.frequency * batch);
  for (size_t n = 0; n < batch; ++n, phasor *= step) {
    cosines[n] = static_cast<float>(phasor.real());
    sines[n] = static_cast<float>(phasor.imag());
  }
  phasor = turn(how.turns);
  in_batches<batch>(in, count, out, [&](const Sample* from, Sample* to) HWY_ATTR {
    const Sample sum = Sample(phasor) * (how.direct + how.mirror);
    const Sample difference = Sample(phasor) * (how.direct - how.mirror);
    phasor *= batch_step;
    for (size_t n = 0; n < batch; n += lanes) {
      Floats i, q;
      load_iq(from + n, i, q);
      i = hn::Sub(i, hn::Set(df, how.dc.real()));
      q = hn::Sub(q, hn::Set(df, how.dc.imag()));
      const Floats re =
          hn::Sub(hn::Mul(i, hn::Set(df, sum.real())), hn::Mul(q, hn::Set(df, difference.imag())));
      const Floats im =
          hn::Add(hn::Mul(i, hn::Set(df, sum.imag())), hn::Mul(q, hn::Set(df, difference.real())));
      const Floats c = hn::Load(df, cosines + n), s = hn::Load(df, sines + n);
      store_iq(hn::Sub(hn::Mul(re, c), hn::Mul(im, s)), hn::Add(hn::Mul(re, s), hn::Mul(im, c)),
               to + n);
    }
  });
}

void resample(const link::filter_bank& bank, const Sample* in, uint64_t start, uint64_t step,
              size_t count, Sample* out) {
  constexpr size_t batch = 32;
  HWY_ALIGN float sums[batch][sum_lanes];
  for (size_t done = 0; done < count; done += batch) {
    const size_t take = std::min(batch, count - done);
    for (size_t k = 0; k < take; ++k, start += step) {
      const float* x = reinterpret_cast<const float*>(in + (start >> 32));
      const size_t phase = ((start & 0xFFFFFFFF) * bank.phases + 0x80000000) >> 32;
      const float* row = bank.rows + phase * bank.taps;
      for (size_t part = 0; part < sum_lanes; part += lanes) {
        Floats sum = hn::Zero(df);
        for (size_t j = part; j < bank.taps; j += sum_lanes) {
          sum = hn::Add(sum, hn::Mul(hn::LoadU(df, x + j), hn::LoadU(df, row + j)));
        }
        hn::Store(sum, df, sums[k] + part);
      }
    }
    for (size_t k = 0; k < take; ++k) {
      const float* s = sums[k];
      float four[4];
      for (int j = 0; j < 4; ++j) four[j] = (s[j] + s[j + 4]) + (s[j + 8] + s[j + 12]);
      out[done + k] = {four[0] + four[2], four[1] + four[3]};
    }
  }
}

constexpr size_t chunk = 32;

// A chunk of out[k] = sum of a_taps[j * stride] * a[k + j] + b_taps[j * stride] * b[k + j].
HWY_INLINE void filter_pair(const Sample* a, const float* a_taps, const Sample* b,
                            const float* b_taps, size_t size, size_t stride, Sample* out) {
  constexpr size_t ways = 4;
  for (size_t at = 0; at < 2 * chunk; at += ways * lanes) {
    const float* x = reinterpret_cast<const float*>(a) + at;
    const float* y = reinterpret_cast<const float*>(b) + at;
    Floats sums[ways];
    for (auto& sum : sums) sum = hn::Zero(df);
    for (size_t j = 0; j < size; ++j, x += 2, y += 2) {
      const Floats a_tap = hn::Set(df, a_taps[j * stride]), b_tap = hn::Set(df, b_taps[j * stride]);
      for (size_t w = 0; w < ways; ++w) {
        sums[w] = hn::Add(sums[w], hn::Add(hn::Mul(a_tap, hn::LoadU(df, x + w * lanes)),
                                           hn::Mul(b_tap, hn::LoadU(df, y + w * lanes))));
      }
    }
    for (size_t w = 0; w < ways; ++w) {
      hn::StoreU(sums[w], df, reinterpret_cast<float*>(out) + at + w * lanes);
    }
  }
}

// All of a chunk's outputs share one row of taps, so that they can be computed side by side. At a
// clock offset of 50 ppm that puts an output at most 0.0008 symbols off.
void matched_filter(const link::filter_bank& bank, const Sample* in, size_t size, double start,
                    double step, size_t count, Sample* out) {
  constexpr size_t span = chunk + link::max_taps / 2;
  for (size_t done = 0; done < count; done += chunk) {
    const double time = start + (done + (chunk - 1) / 2.0) * step - (chunk - 1);
    const double whole = std::floor(time);
    const auto first = static_cast<ptrdiff_t>(whole) - static_cast<ptrdiff_t>(bank.taps / 2 - 1);
    const float* row =
        bank.rows + static_cast<size_t>((time - whole) * bank.phases + 0.5) * bank.taps;
    HWY_ALIGN float halves[2][2 * span], result[2 * chunk];
    Sample* even = reinterpret_cast<Sample*>(halves[0]);
    Sample* odd = reinterpret_cast<Sample*>(halves[1]);
    if (first >= 0 && first + 2 * span <= size) {
      for (size_t k = 0; k < span; ++k) {
        std::memcpy(even + k, in + first + 2 * k, sizeof(Sample));
        std::memcpy(odd + k, in + first + 2 * k + 1, sizeof(Sample));
      }
    } else {
      for (size_t n = 0; n < 2 * span; ++n) {
        const size_t at = first + n;  // Wraps around if negative.
        (n % 2 ? odd : even)[n / 2] = at < size ? in[at] : 0;
      }
    }
    filter_pair(even, row, odd, row + 1, bank.taps / 2, 2, reinterpret_cast<Sample*>(result));
    std::copy_n(reinterpret_cast<Sample*>(result), std::min(chunk, count - done), out + done);
  }
}

void convolve(const Sample* taps, size_t size, const Sample* in, size_t count, Sample* out) {
  constexpr size_t tile = 16 * chunk;
  const float* parts = reinterpret_cast<const float*>(taps);
  Sample plain[tile + link::max_taps], turned[tile + link::max_taps], result[tile];
  for (size_t done = 0; done < count; done += tile) {
    const size_t take = std::min(tile, count - done);
    for (size_t n = 0; n < take + size - 1; ++n) {
      plain[n] = in[done + n];
      turned[n] = {-plain[n].imag(), plain[n].real()};
    }
    for (size_t k = 0; k < take; k += chunk) {
      filter_pair(plain + k, parts, turned + k, parts + 1, size, 2, result + k);
    }
    std::copy_n(result, take, out + done);
  }
}

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "dispatch.h"

namespace gr::hqam::link {

level sanitize(const sample* in, size_t count, sample* out) {
  return HQAM_DISPATCH(sanitize)(in, count, out);
}

void mix(const mixer& how, const sample* in, size_t count, sample* out) {
  HQAM_DISPATCH(mix)(how, in, count, out);
}

void resample(const filter_bank& bank, const sample* in, uint64_t start, uint64_t step,
              size_t count, sample* out) {
  HQAM_DISPATCH(resample)(bank, in, start, step, count, out);
}

void matched_filter(const filter_bank& bank, const sample* in, size_t size, double start,
                    double step, size_t count, sample* out) {
  HQAM_DISPATCH(matched_filter)(bank, in, size, start, step, count, out);
}

void convolve(const sample* taps, size_t size, const sample* in, size_t count, sample* out) {
  HQAM_DISPATCH(convolve)(taps, size, in, count, out);
}

}  // namespace gr::hqam::link
#endif
