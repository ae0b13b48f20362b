// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/filters.h"

#include <cmath>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/filters.cc"
#include <hwy/foreach_target.h>

#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

constexpr size_t ways = 4, per_way = sum_lanes / 2;
constexpr size_t chunk = ways * per_way;

// Add taps[j * stride] * in[k + j], over 8 * Octets real taps, to a chunk of out[k].
//
// Unaligned loads would be the limit, so each serves all the outputs that lie 8 samples apart.
template <size_t Octets>
HWY_INLINE void filter_chunk(const Sample* in, const float* taps, size_t stride, Sample* out) {
  for (size_t part = 0; part < sum_lanes; part += lanes) {
    const float* x = reinterpret_cast<const float*>(in) + part;
    float* y = reinterpret_cast<float*>(out) + part;
    Floats sums[ways];
    for (size_t w = 0; w < ways; ++w) sums[w] = hn::LoadU(df, y + w * sum_lanes);
#pragma GCC unroll 1
    for (size_t j = 0; j < per_way; ++j, x += 2) {
      Floats loaded[Octets + ways - 1];
      for (size_t n = 0; n < Octets + ways - 1; ++n) loaded[n] = load_once(x + n * sum_lanes);
      for (size_t m = 0; m < Octets; ++m) {
        const Floats tap = hn::Set(df, taps[(m * per_way + j) * stride]);
        for (size_t w = 0; w < ways; ++w) sums[w] = hn::Add(sums[w], hn::Mul(tap, loaded[m + w]));
      }
    }
    for (size_t w = 0; w < ways; ++w) hn::StoreU(sums[w], df, y + w * sum_lanes);
  }
}

// `in`, or a copy with zeros after it if fewer than `Span` samples are `left`.
template <size_t Span>
HWY_INLINE const Sample* padded(const Sample* in, size_t left, Sample (&spare)[Span]) {
  if (left >= Span) return in;
  std::fill(std::copy_n(in, left, spare), spare + Span, 0);
  return spare;
}

HWY_INLINE const float* row_at(const dsp::filter_bank& bank, uint64_t time) {
  return bank.rows + (((time & 0xFFFFFFFF) * bank.phases + 0x80000000) >> 32) * bank.taps;
}

// With a whole number of outputs for each input, every `factor`-th one has the same taps.
HWY_INLINE void interpolate(const dsp::filter_bank& bank, const Sample* in, uint64_t step,
                            size_t factor, size_t inputs, Sample* out) {
  constexpr size_t taps = 32;
  Sample spare[chunk + taps - 1];
  for (size_t done = 0; done < inputs; done += chunk) {
    const Sample* from = padded(in + done, inputs + taps - 1 - done, spare);
    for (size_t phase = 0; phase < factor; ++phase) {
      Sample sums[chunk];
      filter_chunk<taps / 8>(from, row_at(bank, phase * step), 2, sums);
      for (size_t k = 0; k < std::min(chunk, inputs - done); ++k) {
        std::memcpy(out + (done + k) * factor + phase, sums + k, sizeof(Sample));
      }
    }
  }
}

void resample(const dsp::filter_bank& bank, const Sample* in, uint64_t start, uint64_t step,
              size_t count, Sample* out) {
  const size_t factor = step ? (uint64_t{1} << 32) / step : 0;
  if (bank.taps == 64 && start == 0 && factor * step == uint64_t{1} << 32 && count % factor == 0) {
    return interpolate(bank, in, step, factor, count / factor, out);
  }
  HWY_ALIGN float sums[chunk][sum_lanes];
  for (size_t done = 0; done < count; done += chunk) {
    const size_t take = std::min(chunk, count - done);
    for (size_t k = 0; k < take; ++k, start += step) {
      const float* x = reinterpret_cast<const float*>(in + (start >> 32));
      const float* row = row_at(bank, start);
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

// All of a chunk's outputs share one row of taps, so that they can be computed side by side. At a
// clock offset of 50 ppm that puts an output at most 0.0008 symbols off.
void matched_filter(const dsp::filter_bank& bank, const Sample* in, size_t size, double start,
                    double step, size_t count, Sample* out) {
  constexpr size_t half = dsp::max_taps / 2, tile = 16 * chunk;
  // A tile's even and odd samples. With a step below 3, they span less than this.
  constexpr size_t span = 2 * tile;
  Sample halves[2][span];
  const auto time_of = [&](size_t k) {
    return start + (k + (chunk - 1) / 2.0) * step - (chunk - 1);
  };
  const auto first_of = [](double time) {
    return static_cast<ptrdiff_t>(std::floor(time)) - ptrdiff_t{half - 1};
  };
  for (size_t done = 0; done < count; done += tile) {
    const size_t end = std::min(count, done + tile);
    const ptrdiff_t first = first_of(time_of(done));
    const size_t pairs = (first_of(time_of((end - 1) / chunk * chunk)) - first) / 2 + chunk + half;
    if (first >= 0 && first + 2 * pairs <= size) {
      for (size_t k = 0; k < pairs; ++k) {
        std::memcpy(halves[0] + k, in + first + 2 * k, sizeof(Sample));
        std::memcpy(halves[1] + k, in + first + 2 * k + 1, sizeof(Sample));
      }
    } else {
      for (size_t n = 0; n < 2 * pairs; ++n) {
        const size_t at = first + n;  // Wraps around if negative.
        halves[n % 2][n / 2] = at < size ? in[at] : 0;
      }
    }
    for (size_t k = done; k < end; k += chunk) {
      const double time = time_of(k);
      const auto phase = static_cast<size_t>((time - std::floor(time)) * bank.phases + 0.5);
      const size_t at = first_of(time) - first;
      Sample sums[chunk];
      for (size_t n : {at, at + 1}) {
        filter_chunk<half / 8>(halves[n % 2] + n / 2, bank.rows + phase * bank.taps + n - at, 2,
                               sums);
      }
      std::copy_n(sums, std::min(chunk, end - k), out + k);
    }
  }
}

template <size_t Octets>
HWY_INLINE void convolve_octets(const Sample* taps, size_t size, const Sample* in, size_t count,
                                Sample* out) {
  Sample filled[8 * Octets], spare[chunk + 8 * Octets - 1];
  std::copy_n(taps, size, filled);
  for (size_t done = 0; done < count; done += chunk) {
    const Sample* from = padded(in + done, count + size - 1 - done, spare);
    Sample real[chunk], imaginary[chunk];
    filter_chunk<Octets>(from, reinterpret_cast<const float*>(filled), 2, real);
    filter_chunk<Octets>(from, reinterpret_cast<const float*>(filled) + 1, 2, imaginary);
    for (size_t k = 0; k < chunk; k += lanes) {
      Floats a, b, c, d;
      load_iq(real + k, a, b);
      load_iq(imaginary + k, c, d);
      store_iq(hn::Sub(a, d), hn::Add(b, c), count - done >= chunk ? out + done + k : real + k);
    }
    if (count - done < chunk) std::copy_n(real, count - done, out + done);
  }
}

void convolve(const Sample* taps, size_t size, const Sample* in, size_t count, Sample* out) {
  if (size <= 8) return convolve_octets<1>(taps, size, in, count, out);
  convolve_octets<dsp::max_complex_taps / 8>(taps, size, in, count, out);
}

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "dispatch.h"

namespace gr::hqam::dsp {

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

}  // namespace gr::hqam::dsp
#endif
