// SPDX-License-Identifier: GPL-3.0-or-later
//
// The decoder is layered: each row of checks uses what the rows before it have just found. A check
// combines its three weakest inputs by the exact rule, and ignores the others' size. That costs
// little more than min-sum, which takes the weakest alone, and comes close to sum-product.
#include "codes/ldpc_checks.h"

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/ldpc_checks.cc"
#include <hwy/foreach_target.h>

#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

using codes::column_stride, codes::max_lifting_size, codes::ldpc_code;
constexpr hn::CappedTag<int8_t, codes::widest_vector> d8;
constexpr hn::CappedTag<uint8_t, codes::widest_vector> du8;
constexpr size_t bytes = hn::MaxLanes(d8);
using Signed = hn::Vec<decltype(d8)>;
using Sizes = hn::Vec<decltype(du8)>;

void add_columns(const ldpc_code::edge* edges, size_t count, size_t z, const uint8_t* columns,
                 uint8_t* sum) {
  for (size_t at = 0; at < z; at += bytes) {
    Sizes bits = hn::Zero(du8);
    for (const auto* edge = edges; edge != edges + count; ++edge) {
      bits =
          hn::Xor(bits, hn::LoadU(du8, columns + edge->column * column_stride + edge->shift + at));
    }
    hn::StoreU(bits, du8, sum + at);
  }
}

// As unsigned, the size of -128 is right too.
HWY_INLINE Sizes size_of(Signed value) { return hn::BitCast(du8, hn::Abs(value)); }

// ln(1 + exp(-x)), in the decoder's steps, rounded up a little for the inputs that are ignored.
HWY_INLINE Sizes jacobian(Sizes x) {
  alignas(16) static constexpr uint8_t table[16] = {4, 3, 3, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 0};
  const Sizes index = hn::Min(x, hn::Set(du8, 15));
#if HWY_TARGET == HWY_SCALAR
  return hn::Set(du8, table[hn::GetLane(index)]);
#else
  return hn::TableLookupBytes(hn::LoadDup128(du8, table), index);
#endif
}

// The size of the LLR of the XOR of two bits, from theirs. `low` is the smaller.
HWY_INLINE Sizes box_plus(Sizes low, Sizes high) {
  const Sizes raised = hn::Add(low, jacobian(hn::SaturatedAdd(low, high)));
  return hn::SaturatedSub(raised, jacobian(hn::Sub(high, low)));
}

HWY_INLINE void update_row(const ldpc_code::edge* edges, size_t degree, size_t z, int8_t* beliefs,
                           int8_t* messages) {
  // All of a column must be read before any is written, since it is written turned.
  struct alignas(codes::widest_vector) {
    int8_t inputs[codes::max_row_degree][bytes], parity[bytes];
    uint8_t weakest[bytes], to_weakest[bytes], to_others[bytes];
  } parts[max_lifting_size / bytes];
  // Where many inputs are ignored, the answer to the weakest would be too sure.
  const Sizes ignored = hn::Set(du8, degree >= 6);
  const int8_t* sent = messages;
  for (size_t at = 0; at < z; at += bytes) {
    auto& part = parts[at / bytes];
    Signed parity = hn::Zero(d8);
    Sizes first = hn::Set(du8, 127), second = first, third = first;
    for (size_t e = 0; e < degree; ++e, sent += bytes) {
      const int8_t* belief = beliefs + edges[e].column * column_stride + edges[e].turn + at;
      const Signed input = hn::SaturatedSub(hn::LoadU(d8, belief), hn::Load(d8, sent));
      hn::Store(input, d8, part.inputs[e]);
      parity = hn::Xor(parity, input);
      const Sizes size = size_of(input);
      third = hn::Min(third, hn::Max(second, size));
      second = hn::Min(second, hn::Max(first, size));
      first = hn::Min(first, size);
    }
    const Sizes rest = box_plus(second, third), most = hn::Set(du8, codes::max_message);
    const Sizes all = box_plus(hn::Min(first, rest), hn::Max(first, rest));
    hn::Store(parity, d8, part.parity);
    hn::Store(first, du8, part.weakest);
    hn::Store(hn::Min(hn::SaturatedSub(rest, ignored), most), du8, part.to_weakest);
    hn::Store(hn::Min(all, most), du8, part.to_others);
  }
  for (size_t at = 0; at < z; at += bytes) {
    const auto& part = parts[at / bytes];
    const Signed parity = hn::Load(d8, part.parity);
    const Sizes weakest = hn::Load(du8, part.weakest);
    const Sizes to_weakest = hn::Load(du8, part.to_weakest);
    const Sizes to_others = hn::Load(du8, part.to_others);
    for (size_t e = 0; e < degree; ++e, messages += bytes) {
      int8_t* belief = beliefs + edges[e].column * column_stride + at;
      const Signed input = hn::Load(d8, part.inputs[e]);
      const Signed size =
          hn::BitCast(d8, hn::IfThenElse(hn::Eq(size_of(input), weakest), to_weakest, to_others));
      // IfNegativeThenElse is wrong for bytes on SSSE3, in Highway 1.0.3.
      const auto odd = hn::Lt(hn::Xor(parity, input), hn::Zero(d8));
      const Signed message = hn::IfThenElse(odd, hn::Neg(size), size);
      const Signed sum = hn::SaturatedAdd(input, message);
      // A saturated sum has not taken all of the message in. Taking it out later would wear the
      // belief down, and now and then ruin a block that is nearly decoded.
      const auto saturated = hn::RebindMask(d8, hn::Gt(size_of(sum), hn::Set(du8, 126)));
      hn::Store(hn::IfThenZeroElse(saturated, message), d8, messages);
      hn::Store(sum, d8, belief);
      hn::StoreU(sum, d8, belief + z);
    }
  }
}

HWY_INLINE bool all_hold(const ldpc_code::layout& checks, size_t z, const int8_t* beliefs) {
  const ldpc_code::edge* first = checks.edges.data();
  for (const size_t row_end : checks.row_ends) {
    const ldpc_code::edge* end = checks.edges.data() + row_end;
    for (size_t at = 0; at < z; at += bytes) {
      Signed parity = hn::Zero(d8);
      Sizes least = hn::Set(du8, 1);  // A belief of 0 decides nothing.
      for (const auto* edge = first; edge != end; ++edge) {
        const Signed belief =
            hn::LoadU(d8, beliefs + edge->column * column_stride + edge->final_turn + at);
        parity = hn::Xor(parity, belief);
        least = hn::Min(least, hn::BitCast(du8, belief));
      }
      const Signed bad = hn::Or(parity, hn::Sub(hn::BitCast(d8, least), hn::Set(d8, 1)));
      if (!hn::AllFalse(d8, hn::Lt(bad, hn::Zero(d8)))) return false;
    }
    first = end;
  }
  return true;
}

bool iterate(const ldpc_code::layout& checks, size_t z, int max_iterations, int8_t* beliefs,
             int8_t* messages) {
  const size_t padded = (z + bytes - 1) / bytes * bytes;
  if (max_iterations) std::memset(messages, 0, checks.edges.size() * padded);
  for (int done = 0; done < max_iterations; ++done) {
    size_t first = 0;
    for (const size_t end : checks.row_ends) {
      update_row(&checks.edges[first], end - first, z, beliefs, messages + first * padded);
      first = end;
    }
    if (all_hold(checks, z, beliefs)) return true;
  }
  return false;
}

template <typename Llr>
void scale_llrs(const Llr* in, size_t count, float factor, int8_t* out) {
  constexpr hn::Rebind<int8_t, decltype(df)> narrow;
  in_batches<lanes>(in, count, out, [&](const Llr* from, int8_t* to) HWY_ATTR {
    Floats value;
    if constexpr (std::is_same_v<Llr, float>) {
      value = hn::LoadU(df, from);
    } else {
      value = hn::ConvertTo(df, hn::PromoteTo(di, hn::LoadU(narrow, from)));
    }
    value = hn::IfThenElseZero(hn::Eq(value, value), hn::Mul(value, hn::Set(df, factor)));
    value = hn::Min(hn::Max(value, hn::Set(df, -127)), hn::Set(df, 127));
    hn::StoreU(hn::DemoteTo(narrow, hn::NearestInt(value)), narrow, to);
  });
}

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "dispatch.h"

namespace gr::hqam::codes {

void add_columns(const ldpc_code::edge* edges, size_t count, size_t z, const uint8_t* columns,
                 uint8_t* sum) {
  HQAM_DISPATCH(add_columns)(edges, count, z, columns, sum);
}

bool iterate(const ldpc_code::layout& checks, size_t z, int max_iterations, int8_t* beliefs,
             int8_t* messages) {
  return HQAM_DISPATCH(iterate)(checks, z, max_iterations, beliefs, messages);
}

template <typename Llr>
void scale_llrs(const Llr* in, size_t count, float factor, int8_t* out) {
  HQAM_DISPATCH(scale_llrs<Llr>)(in, count, factor, out);
}

template void scale_llrs(const float*, size_t, float, int8_t*);
template void scale_llrs(const int8_t*, size_t, float, int8_t*);

}  // namespace gr::hqam::codes
#endif
