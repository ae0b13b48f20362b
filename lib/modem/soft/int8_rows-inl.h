// SPDX-License-Identifier: GPL-3.0-or-later
// Max-log int8 rows straight from samples, with I and Q side by side as they are in memory. The
// shorter axis is filled up with gains of 0, which change nothing.
#if defined(HQAM_MODEM_SOFT_INT8_ROWS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef HQAM_MODEM_SOFT_INT8_ROWS_INL_H
#undef HQAM_MODEM_SOFT_INT8_ROWS_INL_H
#else
#define HQAM_MODEM_SOFT_INT8_ROWS_INL_H
#endif

#include <cmath>
#include <cstring>

#include "modem/bytes-inl.h"
#include "modem/soft/paths.h"
#include "modem/soft/weights-inl.h"
#include "simd-inl.h"

#if HWY_TARGET != HWY_SCALAR
HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

HWY_INLINE auto either_is_nan(Floats a, Floats b) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  return hn::Mask<decltype(df)>{_mm512_cmp_ps_mask(a.raw, b.raw, _CMP_UNORD_Q)};
#elif HWY_ARCH_X86 && HWY_TARGET == HWY_AVX2
  return hn::MaskFromVec(Floats{_mm256_cmp_ps(a.raw, b.raw, _CMP_UNORD_Q)});
#else
  return hn::Not(hn::And(hn::Eq(a, a), hn::Eq(b, b)));
#endif
}

// The fold of several vectors. Each step waits for the one before, so they go side by side.
template <int Depth>
struct folded {
  // Up to 4 gains an axis, the rows of two samples share 16 bytes. Beyond, each has its own.
  static constexpr int groups = (Depth + 3) / 4, ways = 4;
  static constexpr size_t per_vector = lanes / 2, batch = ways * per_vector;

  HWY_INLINE folded() {}  // On Arm, GCC would compile an implicit one for another target.

  // The sample that a lane holds. With two groups, rows come out in order if each sample is paired
  // with one half a vector on.
  static constexpr int sample_in(size_t lane) {
    return groups == 1 ? lane / 2 : lane / 4 + lane / 2 % 2 * per_vector / 2;
  }

  // The four values of a group. Those beyond the last gain are never used.
  template <typename Vector>
  static HWY_INLINE Bytes group_of(const Vector (&v)[Depth][ways], int group, int w) {
    const auto at = [&](int k) HWY_ATTR {
      return hn::BitCast(di, v[std::min(4 * group + k, Depth - 1)][w]);
    };
    return narrowed(at(0), at(1), at(2), at(3));
  }

  // Fold r[0], taken as no larger than `clip`.
  HWY_INLINE void fold(const Floats* gain, Floats clip) {
#pragma GCC unroll 8
    for (int p = 0; p < Depth; ++p) {
      for (int w = 0; w < ways; ++w) {
        if (p) r[p][w] = hn::Sub(gain[p - 1], distance[p - 1][w]);
        distance[p][w] = p ? hn::Abs(r[p][w]) : hn::Min(hn::Abs(r[0][w]), clip);
      }
    }
    for (int w = 0; w < ways; ++w) {
      for (int g = 0; g < groups; ++g) signs[w][g] = group_of(r, g, w);
    }
  }

  Floats r[Depth][ways], distance[Depth][ways];  // distance is |r|
  Bytes signs[ways][groups];
  Bytes sizes[ways][groups];  // of the Gray LLRs, up to 127
};

// Store each 16 bytes `stride` after the last, and return where the next would go.
template <typename D>
HWY_INLINE int8_t* store_blocks(D d, hn::Vec<D> bytes, size_t stride, int8_t* to) {
  if constexpr (hn::MaxLanes(D()) == 16) {
    hn::StoreU(bytes, d, to);
    return to + stride;
  } else {
    constexpr hn::Half<D> half;
    to = store_blocks(half, hn::LowerHalf(half, bytes), stride, to);
    return store_blocks(half, hn::UpperHalf(half, bytes), stride, to);
  }
}

// Applies the labeling to a vector's Gray LLRs, and puts them in the order of the rows.
template <int Groups>
class row_layout {
 public:
  explicit row_layout(const mapping& map)
      : gray_(map.gray()), plain_(gray_ && !map.inverted()), used_(2 / Groups * map.width()) {
    for (size_t n = 0, kept = 0; n < lanes; ++n) {
      if (n % 4 * 4 < used_) without_gaps_[kept++] = n;
    }
    std::memset(order_, -128, sizeof order_);
    for (int second = 0; second < 2; ++second) {
      for (int a = 0; a < 2; ++a) {
        const auto& axis = map.axes()[a];
        for (int p = 0; p < axis.size; ++p) {
          if (!axis.mask[p]) continue;
          const int from = p % 4 * 4 + 2 * second + a;
          order_[second % Groups][p / 4][(Groups == 1) * second * map.width() + axis.bit[p]] = from;
          negated_[p / 4][from] = -is_negated(map, a, p);
        }
      }
    }
  }

  // Signs end up odd, since with_signs() takes no 0 beside a size.
  template <int Ways>
  HWY_INLINE void label(Bytes (&sizes)[Ways][Groups], Bytes (&signs)[Ways][Groups]) const {
    if (HWY_LIKELY(plain_)) return;
#pragma GCC unroll 4
    for (int w = 0; w < Ways; ++w) {
      if (!gray_) undo_gray_step(sizes[w], signs[w]);
      for (int g = 0; g < Groups; ++g) {
        signs[w][g] = hn::Or(hn::Xor(signs[w][g], hn::LoadDup128(d8, negated_[g])), hn::Set(d8, 1));
      }
    }
  }

  // The k-th vector of rows that a vector of samples gives.
  HWY_INLINE Bytes rows(const Bytes* sizes, const Bytes* signs, int k) const {
    Bytes all = hn::Zero(d8);
    for (int g = 0; g < Groups; ++g) {
      all = hn::Or(all, hn::TableLookupBytesOr0(with_signs(sizes[g], signs[g]),
                                                hn::LoadDup128(d8, order_[k][g])));
    }
    return all;
  }

  // Each store runs over into the next rows, which are written later.
  template <int Count>
  HWY_INLINE void store(const Bytes (&rows)[Count], int8_t* to) const {
    constexpr size_t blocks = lanes / 4;
    if (used_ == 16) {
      for (int k = 0; k < Count; ++k) hn::StoreU(rows[k], d8, to + k * blocks * 16);
    } else if (blocks > 2 && used_ % 4 == 0) {  // One shuffle and store beat four stores.
      const auto closed = hn::SetTableIndices(di, without_gaps_);
      for (int k = 0; k < Count; ++k, to += blocks * used_) {
        hn::StoreU(hn::BitCast(d8, hn::TableLookupLanes(hn::BitCast(di, rows[k]), closed)), d8, to);
      }
    } else {
#pragma GCC unroll 8
      for (int k = 0; k < Count; ++k) to = store_blocks(d8, rows[k], used_, to);
    }
  }

 private:
  // The running minimum of the sizes and product of the signs. A gain's values are 32 bits apart.
  static HWY_INLINE void undo_gray_step(Bytes (&sizes)[Groups], Bytes (&signs)[Groups]) {
    const auto last = [](Bytes v) HWY_ATTR {
      return hn::BitCast(d8, hn::Broadcast<3>(hn::BitCast(di, v)));
    };
    for (int g = 0; g < Groups; ++g) {
      const Bytes most = hn::Set(d8, 127);
      sizes[g] = hn::Min(sizes[g], hn::CombineShiftRightBytes<12>(d8, sizes[g], most));
      sizes[g] = hn::Min(sizes[g], hn::CombineShiftRightBytes<8>(d8, sizes[g], most));
      signs[g] = hn::Xor(signs[g], hn::ShiftLeftBytes<4>(d8, signs[g]));
      signs[g] = hn::Xor(signs[g], hn::ShiftLeftBytes<8>(d8, signs[g]));
      if (!g) continue;
      sizes[g] = hn::Min(sizes[g], last(sizes[0]));
      signs[g] = hn::Xor(signs[g], last(signs[0]));
    }
  }

  bool gray_, plain_;
  size_t used_;  // of each 16 bytes
  int32_t without_gaps_[lanes] = {};
  alignas(16) int8_t order_[Groups][Groups][16], negated_[Groups][16] = {};
};

// Write all rows. `formula(fold, weights)` gets samples in fold.r[0], and fills in the rest.
template <int Depth, typename Formula>
HWY_INLINE void int8_rows(const mapping& map, const Sample* samples, size_t count,
                          llr_weights weights, int8_t* llrs, const Formula& formula) {
  using Fold = folded<Depth>;
  constexpr size_t groups = Fold::groups, batch = Fold::batch, tile = 256;
  const size_t width = map.width();
  const row_layout<groups> layout(map);
  HWY_ALIGN int32_t sources[lanes];
  for (size_t n = 0; n < lanes; ++n) sources[n] = 2 * Fold::sample_in(n) + n % 2;
  const auto paired = hn::SetTableIndices(df, sources);

  // Rows of 8 bytes keep pace with the samples. If they lie just ahead of them within a page, the
  // processor takes each load for one of the last store, and slows down. Not so backwards.
  const size_t lead =
      (reinterpret_cast<uintptr_t>(llrs) - reinterpret_cast<uintptr_t>(samples)) % 4096;
  const bool backwards = width == 8 && groups == 1 && lead < 1024;
  const size_t stride = backwards ? -batch : batch;

  // The last rows go through padded copies, since batches are whole and rows run over.
  constexpr size_t overrun = 4 * lanes;  // in bytes, at most
  const size_t spare = width == 8 * groups ? 0 : overrun / width;
  const size_t end = (count - std::min(count, spare)) / batch * batch;
  constexpr size_t most = (overrun + 2 * batch - 1) / batch * batch;
  Sample last_samples[most] = {};
  float last_variances[most] = {};
  int8_t last_rows[most * 8 * groups + overrun];
  std::copy(samples + end, samples + count, last_samples);
  const llr_weights last_weights = weights.from(end).copied_to(last_variances, count - end);

  for (size_t done = 0, length; done < count; done += length) {
    const bool last = done == end;
    length = last ? (count - end + batch - 1) / batch * batch : std::min(tile, end - done);
    const size_t first = backwards && !last ? end - done - length : done;
    const Sample* in = last ? last_samples : samples + first;
    const llr_weights its_weights = last ? last_weights : weights.from(first);
    int8_t* out = last ? last_rows : llrs + first * width;
    auto any_nan = hn::FirstN(df, 0);
    for (size_t s = backwards ? length - batch : 0; s < length; s += stride) {
      Fold fold;
      for (int w = 0; w < Fold::ways; ++w) {
        Floats y = load_once(reinterpret_cast<const float*>(in + s) + w * lanes);
        if constexpr (groups == 2) y = hn::TableLookupLanes(y, paired);
        fold.r[0][w] = y;
        if (w % 2) any_nan = hn::Or(any_nan, either_is_nan(fold.r[0][w - 1], y));
      }
      formula(fold, its_weights.from(s));
      layout.label(fold.sizes, fold.signs);
      Bytes rows[Fold::ways * groups];
#pragma GCC unroll 8
      for (size_t k = 0; k < Fold::ways * groups; ++k) {
        rows[k] = layout.rows(fold.sizes[k / groups], fold.signs[k / groups], k % groups);
      }
      layout.store(rows, out + s * width);
    }
    // A NaN is rare, so it is cheaper to find afterwards than to guard against.
    if (hn::AllFalse(df, any_nan)) continue;
    for (size_t s = 0; s < length; ++s) {
      if (std::isnan(in[s].real()) || std::isnan(in[s].imag())) {
        std::fill_n(out + s * width, width, 0);
      }
    }
  }
  std::copy_n(last_rows, (count - end) * width, llrs + end * width);
}

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#endif
