// SPDX-License-Identifier: GPL-3.0-or-later
//
// Max-log LLRs in O(n). Folding an axis about each gain, r' = A - |r|, gives each Gray bit a
// coordinate r of its own in which the bit is the sign. If the nearest level lies at distance t
// from that bit's threshold, and the innermost at g, then
//
//     LLR = sign(r) * (t + g) * (2 |r| - (t - g)) / variance.
//
// This is the difference of two squared distances, factored so that it cancels nothing for a
// large |r|. Next to the threshold t is exactly g, so the sign is always that of the hard bit.
#include <gnuradio/hqam/soft.h>

#include <cstring>

#include "modem/soft_int8.h"
#include "modem/soft_search.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/soft.cc"
#include <hwy/foreach_target.h>

#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

constexpr size_t tile = 256;
constexpr float max_weight = std::numeric_limits<float>::max();

// A tile of samples on its way through, with one plane for each bit's LLRs.
struct workspace {
  HWY_ALIGN float y[2][tile];
  HWY_ALIGN float weight[tile];  // 4 * scale / variance
  HWY_ALIGN float plane[max_word_bits][tile];
};

HWY_INLINE void load_tile(const Sample* samples, const float* variances, float weight, size_t count,
                          workspace& work) {
  const Floats limit = hn::Set(df, max_sample);
  for (size_t s = 0; s < count; s += lanes) {
    Floats i, q;
    load_iq(samples + s, i, q);
    const auto valid = hn::And(hn::Eq(i, i), hn::Eq(q, q));
    Floats w = hn::Set(df, weight);
    if (variances) {
      const Floats variance = hn::LoadU(df, variances + s);
      w = hn::IfThenElseZero(hn::Gt(variance, hn::Zero(df)),
                             hn::Min(hn::Div(w, variance), hn::Set(df, max_weight)));
    }
    hn::Store(hn::IfThenElseZero(valid, w), df, work.weight + s);
    hn::Store(hn::IfThenElseZero(valid, hn::Clamp(i, hn::Neg(limit), limit)), df, work.y[0] + s);
    hn::Store(hn::IfThenElseZero(valid, hn::Clamp(q, hn::Neg(limit), limit)), df, work.y[1] + s);
  }
}

// Fill the planes of an axis with K gains. t and g are kept halved, which is exact.
template <int K>
HWY_NOINLINE void fold_axis(const mapping::axis& axis, uint32_t inverted, const float* y,
                            float limit, size_t count, workspace& work) {
  float gain[K], half_gain[K], half_g[K], polarity[K], half_weaker = 0;
  float* plane[K];
  for (int p = K - 1; p >= 0; --p) {
    gain[p] = axis.gain[p];
    half_gain[p] = gain[p] / 2;
    half_g[p] = half_gain[p] - half_weaker;
    half_weaker += half_gain[p];
    polarity[p] = inverted & axis.mask[p] ? -0.0f : 0.0f;
    plane[p] = axis.mask[p] ? work.plane[axis.bit[p]] : nullptr;
  }
  for (size_t s = 0; s < count; s += lanes) {
    Floats r[K];
    r[0] = hn::Load(df, y + s);
#pragma GCC unroll 8
    for (int p = 1; p < K; ++p) r[p] = hn::Sub(hn::Set(df, gain[p - 1]), hn::Abs(r[p - 1]));
    const Floats weight = hn::Load(df, work.weight + s);
    Floats half_t = hn::Set(df, half_gain[K - 1]);
#pragma GCC unroll 8
    for (int p = K - 1; p >= 0; --p) {
      if (p < K - 1) {
        half_t = hn::Sub(hn::Set(df, half_gain[p]), with_sign_flipped_by(half_t, r[p + 1]));
      }
      if (!plane[p]) continue;
      const Floats g = hn::Set(df, half_g[p]);
      const Floats product =
          p == K - 1 ? hn::Mul(hn::Set(df, gain[p]), hn::Abs(r[p]))
                     : hn::Mul(hn::Add(half_t, g), hn::Sub(hn::Abs(r[p]), hn::Sub(half_t, g)));
      const Floats size = hn::Min(hn::Mul(product, weight), hn::Set(df, limit));
      hn::Store(hn::Xor(with_sign_flipped_by(size, r[p]), hn::Set(df, polarity[p])), df,
                plane[p] + s);
    }
  }
}

// Planes become rows four at a time. Where a row is no multiple of four long, each copy runs over
// into the next row, which is written later; the last row needs `row_slack` items after it.
constexpr size_t row_slack = 3;

template <int Groups>
HWY_INLINE void transpose(const workspace& work, size_t width, size_t count, float* rows) {
  for (size_t s = 0; s < count; s += lanes) {
#if HWY_TARGET == HWY_SCALAR
    for (size_t bit = 0; bit < width; ++bit) *rows++ = work.plane[bit][s];
#else
    // Four LLRs of sample 4 * j + k come to lie in the j-th 16 bytes of fours[group][k].
    HWY_ALIGN float fours[Groups][4][lanes];
    for (int g = 0; g < Groups; ++g) {
      const auto plane = [&](int k) HWY_ATTR { return hn::Load(df, work.plane[4 * g + k] + s); };
      const Floats even[] = {hn::InterleaveLower(df, plane(0), plane(2)),
                             hn::InterleaveUpper(df, plane(0), plane(2))};
      const Floats odd[] = {hn::InterleaveLower(df, plane(1), plane(3)),
                            hn::InterleaveUpper(df, plane(1), plane(3))};
      for (int k = 0; k < 2; ++k) {
        hn::Store(hn::InterleaveLower(df, even[k], odd[k]), df, fours[g][2 * k]);
        hn::Store(hn::InterleaveUpper(df, even[k], odd[k]), df, fours[g][2 * k + 1]);
      }
    }
#pragma GCC unroll 16
    for (size_t n = 0; n < lanes; ++n, rows += width) {
      for (int g = 0; g < Groups; ++g) std::memcpy(rows + 4 * g, fours[g][n % 4] + n / 4 * 4, 16);
    }
#endif
  }
}

HWY_INLINE void write_rows(const workspace& work, int width, size_t count, float* rows) {
  if (width <= 4) return transpose<1>(work, width, count, rows);
  if (width <= 8) return transpose<2>(work, width, count, rows);
  if (width <= 12) return transpose<3>(work, width, count, rows);
  transpose<4>(work, width, count, rows);
}

// Four planes' LLRs as the four bytes of each lane.
HWY_INLINE Ints bytes_of(const float (*plane)[tile], size_t s) {
  constexpr hn::RebindToUnsigned<decltype(di)> du;
  const auto rounded = [&](int p) HWY_ATTR {
    return hn::BitCast(du, hn::NearestInt(hn::Load(df, plane[p] + s)));
  };
  // A bias keeps each byte positive while they are summed, so that none borrows from the next.
  const auto bias = hn::Set(du, 0x80808080);
  const auto low = hn::Add(rounded(0), hn::ShiftLeft<8>(rounded(1)));
  const auto high = hn::Add(hn::ShiftLeft<16>(rounded(2)), hn::ShiftLeft<24>(rounded(3)));
  return hn::BitCast(di, hn::Xor(hn::Add(hn::Add(low, high), bias), bias));
}

HWY_INLINE void write_rows(const workspace& work, int width, size_t count, int8_t* rows) {
  const int groups = (width + 3) / 4;
  HWY_ALIGN int32_t padded[tile * 4];
  const auto* plane = work.plane;
  for (size_t s = 0; s < count; s += lanes) {
    int32_t* to = padded + s * groups;
    const Ints first = bytes_of(plane, s);
    if (groups == 1) {
      hn::Store(first, di, to);
    } else if (groups == 2) {
      hn::StoreInterleaved2(first, bytes_of(plane + 4, s), di, to);
    } else if (groups == 3) {
      hn::StoreInterleaved3(first, bytes_of(plane + 4, s), bytes_of(plane + 8, s), di, to);
    } else {
      hn::StoreInterleaved4(first, bytes_of(plane + 4, s), bytes_of(plane + 8, s),
                            bytes_of(plane + 12, s), di, to);
    }
  }
  if (width % 4 == 0) {
    std::memcpy(rows, padded, count * width);
    return;
  }
  const auto copy_rows = [&](auto bytes) HWY_ATTR {
    for (size_t s = 0; s < count; ++s) std::memcpy(rows + s * width, padded + s * groups, bytes);
  };
  if (groups == 1) copy_rows(std::integral_constant<size_t, 4>());
  if (groups == 2) copy_rows(std::integral_constant<size_t, 8>());
  if (groups == 3) copy_rows(std::integral_constant<size_t, 12>());
  if (groups == 4) copy_rows(std::integral_constant<size_t, 16>());
}

template <typename Llr>
HWY_INLINE void fold_tile(const mapping& map, const Sample* samples, const float* variances,
                          float weight, size_t count, workspace& work, Llr* rows) {
  static constexpr decltype(&fold_axis<1>) by_size[] = {fold_axis<1>, fold_axis<2>, fold_axis<3>,
                                                        fold_axis<4>, fold_axis<5>, fold_axis<6>,
                                                        fold_axis<7>, fold_axis<8>};
  load_tile(samples, variances, weight, count, work);
  for (int a = 0; a < 2; ++a) {
    const auto& axis = map.axes()[a];
    if (!axis.steps) continue;
    by_size[axis.size - 1](axis, map.inverted(), work.y[a], llr_limit<Llr>, count, work);
  }
  write_rows(work, map.width(), count, rows);
}

template <typename Llr>
void fold_llrs(const mapping& map, const Sample* samples, size_t count, noise_variance variance,
               double scale, Llr* llrs) {
  const size_t width = map.width();
  const float weight = static_cast<float>(
      std::min<double>(4 * scale / (variance.each ? 1 : variance.all), max_weight));
  workspace work;
  for (size_t bit = width; bit % 4; ++bit) std::fill_n(work.plane[bit], tile, 0.0f);
  // The last rows go through padded copies, since tiles are whole vectors and rows run over.
  const size_t direct = (count - std::min(count, row_slack)) / lanes * lanes;
  for (size_t s = 0; s < direct; s += tile) {
    fold_tile(map, samples + s, variance.each ? variance.each + s : nullptr, weight,
              std::min(tile, direct - s), work, llrs + s * width);
  }
  constexpr size_t most = (lanes + row_slack + lanes - 1) / lanes * lanes;
  const size_t rest = count - direct;
  if (!rest) return;
  Sample last_samples[most] = {};
  float last_variances[most] = {};
  Llr last_rows[most * max_word_bits + row_slack];
  std::copy_n(samples + direct, rest, last_samples);
  if (variance.each) std::copy_n(variance.each + direct, rest, last_variances);
  fold_tile(map, last_samples, variance.each ? last_variances : nullptr, weight, most, work,
            last_rows);
  std::copy_n(last_rows, rest * width, llrs + direct * width);
}

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "dispatch.h"

namespace gr::hqam {

template <typename Llr>
void soft_demodulate(const mapping& map, const std::complex<float>* samples, size_t count,
                     noise_variance variance, llr_method method, double scale, Llr* llrs) {
  if (method == llr_method::maxlog && map.gray()) {
    if constexpr (std::is_same_v<Llr, int8_t>) {
      if (!variance.each && quick_llrs(map, samples, count, scale / variance.all, llrs)) return;
    }
    HQAM_DISPATCH(fold_llrs<Llr>)(map, samples, count, variance, scale, llrs);
  } else {
    search_llrs(map, samples, count, variance, method, scale, llrs);
  }
}

template void soft_demodulate(const mapping&, const std::complex<float>*, size_t, noise_variance,
                              llr_method, double, float*);
template void soft_demodulate(const mapping&, const std::complex<float>*, size_t, noise_variance,
                              llr_method, double, int8_t*);

}  // namespace gr::hqam
#endif
