// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/samples.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/samples.cc"
#include <hwy/foreach_target.h>

#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

// Store (i + jq) times the factors, whose parts lie in aligned arrays.
HWY_INLINE void store_product(Floats i, Floats q, const float* real, const float* imag,
                              Sample* to) {
  const Floats c = hn::Load(df, real), s = hn::Load(df, imag);
  store_iq(hn::Sub(hn::Mul(i, c), hn::Mul(q, s)), hn::Add(hn::Mul(i, s), hn::Mul(q, c)), to);
}

dsp::level sanitize(const Sample* in, size_t count, Sample* out) {
  dsp::level level;
  Floats peak = hn::Zero(df);
  const auto body = [&](const float* from, float* to) HWY_ATTR {
    const Floats value = hn::LoadU(df, from);
    const auto valid = hn::Lt(hn::Abs(value), hn::Set(df, 1e12f));
    const Floats kept = hn::IfThenElseZero(valid, value);
    hn::StoreU(kept, df, to);
    peak = hn::Max(peak, hn::Abs(kept));
    level.not_valid += lanes - hn::CountTrue(df, valid);
  };
  in_batches<lanes>(reinterpret_cast<const float*>(in), 2 * count, reinterpret_cast<float*>(out),
                    body);
  level.peak = hn::GetLane(hn::MaxOfLanes(df, peak));
  return level;
}

void mix(const dsp::mixer& how, const Sample* in, size_t count, Sample* out) {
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
      store_product(re, im, cosines + n, sines + n, to + n);
    }
  });
}

void multiply_by_lines(const int32_t* knots, const Sample* factors, size_t size, const Sample* in,
                       size_t count, Sample* out) {
  constexpr size_t batch = 512;
  HWY_ALIGN float re[batch + lanes], im[batch + lanes];
  size_t done = 0, next = 0;  // the first knot after the position reached
  in_batches<batch>(in, count, out, [&](const Sample* from, Sample* to) HWY_ATTR {
    for (size_t at = done; at < done + batch;) {
      while (next < size && size_t(knots[next]) <= at) ++next;
      const size_t last = next ? next - 1 : 0;
      const size_t end = std::min<size_t>(done + batch, next < size ? knots[next] : SIZE_MAX);
      Sample step = 0;
      if (next && next < size) {
        step = (factors[next] - factors[last]) / static_cast<float>(knots[next] - knots[last]);
      }
      // Each line runs over into the next, which is written later.
      Floats since = hn::Add(hn::Iota(df, 0), hn::Set(df, ptrdiff_t(at) - knots[last]));
      for (size_t n = at - done; n < end - done; n += lanes) {
        const auto line = [&](float first, float slope) HWY_ATTR {
          return hn::Add(hn::Set(df, first), hn::Mul(hn::Set(df, slope), since));
        };
        hn::StoreU(line(factors[last].real(), step.real()), df, re + n);
        hn::StoreU(line(factors[last].imag(), step.imag()), df, im + n);
        since = hn::Add(since, hn::Set(df, lanes));
      }
      at = end;
    }
    for (size_t n = 0; n < batch; n += lanes) {
      Floats i, q;
      load_iq(from + n, i, q);
      store_product(i, q, re + n, im + n, to + n);
    }
    done += batch;
  });
}

dsp::moments measure(const Sample* in, size_t count) {
  // Partial sums of a block stay accurate in float; the blocks are added in double.
  constexpr size_t block = 64 * sum_lanes;
  const float* values = reinterpret_cast<const float*>(in);
  double totals[3] = {};
  HWY_ALIGN float padded[block], sums[sum_lanes], squares[sum_lanes];
  for (size_t done = 0; done < 2 * count; done += block) {
    const float* x = values + done;
    if (2 * count - done < block) {
      std::fill(std::copy(x, values + 2 * count, padded), padded + block, 0.0f);
      x = padded;
    }
    for (size_t part = 0; part < sum_lanes; part += lanes) {
      Floats sum = hn::Zero(df), square = sum;
      for (size_t n = part; n < block; n += sum_lanes) {
        const Floats value = hn::LoadU(df, x + n);
        sum = hn::Add(sum, value);
        square = hn::Add(square, hn::Mul(value, value));
      }
      hn::Store(sum, df, sums + part);
      hn::Store(square, df, squares + part);
    }
    for (size_t n = 0; n < sum_lanes; ++n) {
      totals[n % 2] += sums[n];
      totals[2] += squares[n];
    }
  }
  const double size = std::max<size_t>(count, 1);
  return {{totals[0] / size, totals[1] / size}, totals[2] / size};
}

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "dispatch.h"

namespace gr::hqam::dsp {

level sanitize(const sample* in, size_t count, sample* out) {
  return HQAM_DISPATCH(sanitize)(in, count, out);
}

void mix(const mixer& how, const sample* in, size_t count, sample* out) {
  HQAM_DISPATCH(mix)(how, in, count, out);
}

void multiply_by_lines(const int32_t* knots, const sample* factors, size_t size, const sample* in,
                       size_t count, sample* out) {
  HQAM_DISPATCH(multiply_by_lines)(knots, factors, size, in, count, out);
}

moments measure(const sample* in, size_t count) { return HQAM_DISPATCH(measure)(in, count); }

}  // namespace gr::hqam::dsp
#endif
