// SPDX-License-Identifier: GPL-3.0-or-later
// LLRs by way of one plane for each bit, which serves any formula, width and type.
#if defined(HQAM_MODEM_SOFT_PLANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef HQAM_MODEM_SOFT_PLANES_INL_H
#undef HQAM_MODEM_SOFT_PLANES_INL_H
#else
#define HQAM_MODEM_SOFT_PLANES_INL_H
#endif

#include <cstring>

#include "modem/soft/paths.h"
#include "modem/soft/weights-inl.h"
#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

constexpr size_t tile = 256;

// A tile of samples on its way through, with one plane for each bit's LLRs.
struct workspace {
  HWY_ALIGN float y[2][tile];
  HWY_ALIGN float weight[tile];  // a factor over the variance
  HWY_ALIGN float plane[max_word_bits][tile];
};

HWY_INLINE void load_tile(const Sample* samples, llr_weights weights, size_t count,
                          workspace& work) {
  const Floats limit = hn::Set(df, max_sample);
  for (size_t s = 0; s < count; s += lanes) {
    Floats i, q;
    load_iq(samples + s, i, q);
    const auto valid = hn::And(hn::Eq(i, i), hn::Eq(q, q));
    const Floats w = weights.at(s);
    hn::Store(hn::IfThenElseZero(valid, w), df, work.weight + s);
    hn::Store(hn::IfThenElseZero(valid, hn::Clamp(i, hn::Neg(limit), limit)), df, work.y[0] + s);
    hn::Store(hn::IfThenElseZero(valid, hn::Clamp(q, hn::Neg(limit), limit)), df, work.y[1] + s);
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

// Write all rows. `fill(a, count, work)` fills the planes of axis `a` for whole vectors of a tile.
template <typename Llr, typename Fill>
HWY_INLINE void by_planes(const mapping& map, const Sample* samples, size_t count,
                          llr_weights weights, Llr* llrs, const Fill& fill) {
  const size_t width = map.width();
  workspace work;
  for (size_t bit = width; bit % 4; ++bit) std::fill_n(work.plane[bit], tile, 0.0f);
  const auto one_tile = [&](const Sample* from, llr_weights its_weights, size_t length, Llr* rows)
                            HWY_ATTR {
                              load_tile(from, its_weights, length, work);
                              for (int a = 0; a < 2; ++a) {
                                if (map.axes()[a].steps) fill(a, length, work);
                              }
                              write_rows(work, width, length, rows);
                            };
  // The last rows go through padded copies, since tiles are whole vectors and rows run over.
  const size_t direct = (count - std::min(count, row_slack)) / lanes * lanes;
  for (size_t s = 0; s < direct; s += tile) {
    one_tile(samples + s, weights.from(s), std::min(tile, direct - s), llrs + s * width);
  }
  constexpr size_t most = (lanes + row_slack + lanes - 1) / lanes * lanes;
  const size_t rest = count - direct;
  if (!rest) return;
  Sample last_samples[most] = {};
  float last_variances[most] = {};
  Llr last_rows[most * max_word_bits + row_slack];
  std::copy_n(samples + direct, rest, last_samples);
  one_tile(last_samples, weights.from(direct).copied_to(last_variances, rest), most, last_rows);
  std::copy_n(last_rows, rest * width, llrs + direct * width);
}

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
