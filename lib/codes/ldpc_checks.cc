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

using codes::max_lifting_size, codes::ldpc_code;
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
      bits = hn::Xor(bits, hn::LoadU(du8, columns + edge->write + edge->shift + at));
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

// What a vector of checks has heard, and what it will answer.
struct alignas(codes::widest_vector) heard {
  int8_t inputs[codes::max_row_degree][bytes], parity[bytes];
  uint8_t weakest[bytes], to_weakest[bytes], to_others[bytes];
};

// Each step waits for the one before, so `Ways` vectors go side by side.
template <size_t Ways>
HWY_INLINE void listen(const ldpc_code::edge* __restrict edges, size_t degree,
                       const int8_t* beliefs, const int8_t* messages, heard* __restrict parts) {
  Signed parity[Ways];
  Sizes first[Ways], second[Ways], third[Ways];
  for (size_t w = 0; w < Ways; ++w) {
    parity[w] = hn::Zero(d8);
    first[w] = second[w] = third[w] = hn::Set(du8, 127);
  }
  for (size_t e = 0; e < degree; ++e) {
    const int8_t* belief = beliefs + edges[e].read;
    for (size_t w = 0; w < Ways; ++w, belief += bytes, messages += bytes) {
      const Signed input = hn::SaturatedSub(hn::LoadU(d8, belief), hn::Load(d8, messages));
      hn::Store(input, d8, parts[w].inputs[e]);
      parity[w] = hn::Xor(parity[w], input);
      const Sizes size = size_of(input);
      third[w] = hn::Min(third[w], hn::Max(second[w], size));
      second[w] = hn::Min(second[w], hn::Max(first[w], size));
      first[w] = hn::Min(first[w], size);
    }
  }
  // Where many inputs are ignored, the answer to the weakest would be too sure.
  const Sizes ignored = hn::Set(du8, degree >= 6), most = hn::Set(du8, codes::max_message);
  for (size_t w = 0; w < Ways; ++w) {
    const Sizes rest = box_plus(second[w], third[w]);
    const Sizes all = box_plus(hn::Min(first[w], rest), hn::Max(first[w], rest));
    hn::Store(parity[w], d8, parts[w].parity);
    hn::Store(first[w], du8, parts[w].weakest);
    hn::Store(hn::Min(hn::SaturatedSub(rest, ignored), most), du8, parts[w].to_weakest);
    hn::Store(hn::Min(all, most), du8, parts[w].to_others);
  }
}

template <size_t Ways>
HWY_INLINE void answer(const ldpc_code::edge* __restrict edges, size_t degree, size_t z,
                       const heard* __restrict parts, int8_t* __restrict beliefs,
                       int8_t* __restrict messages) {
  for (size_t e = 0; e < degree; ++e) {
    int8_t* belief = beliefs + edges[e].write;
    for (size_t w = 0; w < Ways; ++w, belief += bytes, messages += bytes) {
      const heard& part = parts[w];
      const Signed input = hn::Load(d8, part.inputs[e]);
      const Signed size = hn::BitCast(
          d8, hn::IfThenElse(hn::Eq(size_of(input), hn::Load(du8, part.weakest)),
                             hn::Load(du8, part.to_weakest), hn::Load(du8, part.to_others)));
      // IfNegativeThenElse is wrong for bytes on SSSE3, in Highway 1.0.3.
      const auto odd = hn::Lt(hn::Xor(hn::Load(d8, part.parity), input), hn::Zero(d8));
      const Signed message = hn::IfThenElse(odd, hn::Neg(size), size);
      const Signed sum = hn::SaturatedAdd(input, message);
      // A saturated sum has not taken all of the message in. Taking it out later would wear the
      // belief down, and now and then ruin a block that is nearly decoded. Adding 1 wraps 127.
      const auto unsaturated = hn::Gt(hn::Add(sum, hn::Set(d8, 1)), hn::Set(d8, -126));
      hn::Store(hn::IfThenElseZero(unsaturated, message), d8, messages);
      hn::Store(sum, d8, belief);
      hn::StoreU(sum, d8, belief + z);
    }
  }
}

HWY_INLINE void update_row(const ldpc_code::edge* edges, size_t degree, size_t z, int8_t* beliefs,
                           int8_t* messages) {
  // All of a column must be read before any is written, since it is written turned.
  heard parts[max_lifting_size / bytes];
  size_t at = 0;
  for (; at + bytes < z; at += 2 * bytes) {
    listen<2>(edges, degree, beliefs + at, messages + at * degree, parts + at / bytes);
  }
  if (at < z) listen<1>(edges, degree, beliefs + at, messages + at * degree, parts + at / bytes);
  for (at = 0; at + bytes < z; at += 2 * bytes) {
    answer<2>(edges, degree, z, parts + at / bytes, beliefs + at, messages + at * degree);
  }
  if (at < z) answer<1>(edges, degree, z, parts + at / bytes, beliefs + at, messages + at * degree);
}

HWY_INLINE bool all_hold(const ldpc_code::layout& checks, size_t z, const int8_t* beliefs) {
  const ldpc_code::edge* first = checks.edges.data();
  for (const size_t row_end : checks.row_ends) {
    const ldpc_code::edge* end = checks.edges.data() + row_end;
    for (size_t at = 0; at < z; at += bytes) {
      Signed parity = hn::Zero(d8);
      Sizes least = hn::Set(du8, 1);  // A belief of 0 decides nothing.
      for (const auto* edge = first; edge != end; ++edge) {
        const Signed belief = hn::LoadU(d8, beliefs + edge->final_read + at);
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
