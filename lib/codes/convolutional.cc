// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/convolutional.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <functional>
#include <memory>
#include <stdexcept>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/convolutional.cc"
#include <hwy/foreach_target.h>

#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

// The register has the newest bit lowest.
constexpr int output_bit(int which, unsigned seven_bits) {
  return __builtin_parity(seven_bits & (which ? 79 : 109));
}

constexpr hn::CappedTag<int16_t, 32> d16;
using Metrics = hn::Vec<decltype(d16)>;
constexpr size_t width = hn::MaxLanes(d16);

// The lanes of `even` and `odd` in turn.
HWY_INLINE void interleave(Metrics even, Metrics odd, Metrics& first, Metrics& second) {
#if HWY_TARGET == HWY_SCALAR
  first = even, second = odd;
#elif HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  // Highway 1.0 cannot move 16-bit lanes across a vector.
  const Metrics lane = hn::Iota(d16, 0);
  const Metrics from = hn::Or(hn::ShiftRight<1>(lane), hn::ShiftLeft<5>(lane & hn::Set(d16, 1)));
  first.raw = _mm512_permutex2var_epi16(even.raw, from.raw, odd.raw);
  second.raw = _mm512_permutex2var_epi16(even.raw, (from + hn::Set(d16, 16)).raw, odd.raw);
#else
  const Metrics lower = hn::InterleaveLower(d16, even, odd);
  const Metrics upper = hn::InterleaveUpper(d16, even, odd);
  first = width > 8 ? hn::ConcatLowerLower(d16, upper, lower) : lower;
  second = width > 8 ? hn::ConcatUpperUpper(d16, upper, lower) : upper;
#endif
}

// The same for two masks, as bits.
HWY_INLINE uint64_t interleaved_bits(hn::Mask<decltype(d16)> even, hn::Mask<decltype(d16)> odd) {
#if HWY_TARGET == HWY_SCALAR
  return hn::CountTrue(d16, even) | hn::CountTrue(d16, odd) << 1;
#else
  constexpr hn::Repartition<uint8_t, decltype(d16)> d8;
  const auto both =
      hn::IfVecThenElse(hn::Set(d16, 0xFF), hn::VecFromMask(d16, even), hn::VecFromMask(d16, odd));
  uint64_t bits = 0;
  hn::StoreMaskBits(d8, hn::MaskFromVec(hn::BitCast(d8, both)), reinterpret_cast<uint8_t*>(&bits));
  return bits;
#endif
}

constexpr size_t half = 32 / width;  // the vectors of half the states

// One step of Viterbi's forward pass, for two LLRs of at most 256 in size that have been given the
// signs of the first vector's branches. States s and s + 32 both lead to 2s and 2s + 1, and since
// both polynomials use the oldest and the newest bit, the four branches have one metric up to sign.
// Returns a bit for each state: 1 is "from s + 32".
HWY_INLINE uint64_t advance(Metrics a, Metrics b, Metrics (&now)[2 * half]) {
  Metrics next[2 * half];
  uint64_t decided = 0;
#pragma GCC unroll 32
  for (size_t v = 0; v < half; ++v) {
    // The code is linear, so another vector's signs are the first one's, or their opposites.
    const bool flip_a = output_bit(0, 2 * v * width), flip_b = output_bit(1, 2 * v * width);
    const Metrics branch =
        flip_a == flip_b ? (flip_a ? hn::Neg(a + b) : a + b) : (flip_a ? b - a : a - b);
    const Metrics even_low = now[v] + branch, even_high = now[v + half] - branch;
    const Metrics odd_low = now[v] - branch, odd_high = now[v + half] + branch;
    interleave(hn::Max(even_low, even_high), hn::Max(odd_low, odd_high), next[2 * v],
               next[2 * v + 1]);
    decided |= interleaved_bits(hn::Lt(even_low, even_high), hn::Lt(odd_low, odd_high))
               << 2 * v * width;
  }
#pragma GCC unroll 64
  for (size_t v = 0; v < 2 * half; ++v) now[v] = next[v];
  return decided;
}

// Each step waits for the last, so the metrics stay in registers, and blocks go side by side.
template <size_t Blocks>
HWY_INLINE void forward(const int16_t* llrs, size_t stride, size_t steps, int16_t head_start,
                        uint64_t* decisions) {
  HWY_ALIGN int16_t signs[2][width], start[64] = {head_start};
  for (size_t s = 0; s < width; ++s) {
    for (int which : {0, 1}) signs[which][s] = output_bit(which, 2 * s) ? 1 : -1;
  }
  const Metrics signs0 = hn::Load(d16, signs[0]), signs1 = hn::Load(d16, signs[1]);
  Metrics metrics[Blocks][2 * half];
  for (auto& block : metrics) {
    for (size_t v = 0; v < 2 * half; ++v) block[v] = hn::Load(d16, start + v * width);
  }
  for (size_t t = 0; t < steps;) {
    for (const size_t end = std::min(steps, t + 32); t < end; ++t) {
#pragma GCC unroll 4
      for (size_t b = 0; b < Blocks; ++b) {
        const int16_t* pair = llrs + b * stride + 2 * t;
        decisions[b * steps + t] =
            advance(hn::Set(d16, pair[0]) * signs0, hn::Set(d16, pair[1]) * signs1, metrics[b]);
      }
    }
    for (auto& block : metrics) {  // Only differences matter, and they stay small.
      const Metrics first = hn::Set(d16, hn::GetLane(block[0]));
      for (Metrics& each : block) each = each - first;
    }
  }
}

// Going back from state 0, the decision at step t is the data bit of step t - 6.
template <size_t Blocks>
HWY_INLINE void trace_back(const uint64_t* decisions, size_t bytes, uint8_t* data) {
  constexpr size_t tail = codes::convolutional_code::tail_bits;
  unsigned states[Blocks] = {};
  for (size_t byte = bytes; byte-- > 0;) {
#pragma GCC unroll 4
    for (size_t b = 0; b < Blocks; ++b) {
      const uint64_t* decided = decisions + b * (8 * bytes + tail) + tail + 8 * byte;
      unsigned state = states[b], lowest = 0;
#pragma GCC unroll 8
      for (int t = 7; t >= 0; --t) {
        state = state >> 1 | (decided[t] >> state & 1) << 5;
        if (t == 6) lowest = state >> 4;
      }
      states[b] = state;
      data[b * bytes + byte] = static_cast<uint8_t>(state << 2 | lowest);
    }
  }
}

// Decode blocks of `bytes` and a tail, whose LLRs start `stride` apart. Each ends in state 0, and
// at its start that state is ahead of the others by `head_start`.
template <size_t Blocks = codes::convolutional_code::side_by_side>
void viterbi(const int16_t* llrs, size_t stride, size_t bytes, size_t blocks, int16_t head_start,
             uint64_t* decisions, uint8_t* data) {
  constexpr size_t together = std::min<size_t>(Blocks, width == 32 ? 2 : width == 16 ? 2 : 1);
  const size_t steps = 8 * bytes + codes::convolutional_code::tail_bits;
  for (; blocks >= Blocks; blocks -= Blocks, llrs += Blocks * stride, data += Blocks * bytes) {
    for (size_t b = 0; b < Blocks; b += together) {
      forward<together>(llrs + b * stride, stride, steps, head_start, decisions + b * steps);
    }
    trace_back<Blocks>(decisions, bytes, data);
  }
  if constexpr (Blocks > 1)
    viterbi<Blocks / 2>(llrs, stride, bytes, blocks, head_start, decisions, data);
}

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "dispatch.h"

namespace gr::hqam::codes {
namespace {

// Write 16 coded bits for each byte, one a byte.
void encode_bytes(unsigned history, const uint8_t* data, size_t bytes, uint8_t* coded) {
  // The eight coded bits of four data bits, for each value of those and the six before them.
  static const auto table = [] {
    std::array<std::array<uint8_t, 8>, 1024> table{};
    for (unsigned value = 0; value < 1024; ++value) {
      for (int k = 0; k < 8; ++k) {
        table[value][k] = HWY_STATIC_DISPATCH(output_bit)(k % 2, value >> (3 - k / 2));
      }
    }
    return table;
  }();
  for (size_t n = 0; n < bytes; ++n) {
    history = history << 8 | data[n];
    std::memcpy(coded + 16 * n, table[history >> 4 & 1023].data(), 8);
    std::memcpy(coded + 16 * n + 8, table[history & 1023].data(), 8);
  }
}

template <typename In, typename Out>
void gather(const In* __restrict from, const uint32_t* __restrict places, size_t count,
            Out* __restrict to) {
#pragma GCC unroll 8
  for (size_t n = 0; n < count; ++n) to[n] = from[places[n]];
}

}  // namespace

convolutional_code::convolutional_code(size_t bytes, std::vector<int32_t> order)
    : bytes_(bytes), order_(std::move(order)) {
  if (bytes == 0 || bytes > 65536) throw std::invalid_argument("a block has 1 to 65536 bytes");
  places_.assign(2 * steps(), air_bits());
  for (size_t k = 0; k < air_bits(); ++k) {
    const size_t bit = order_[k];
    if (bit >= places_.size()) throw std::invalid_argument("no such coded bit");
    if (places_[bit] == air_bits()) {
      places_[bit] = k;
    } else {
      repeats_.push_back(k);
    }
  }
}

void convolutional_code::encode(const uint8_t* data, uint8_t* bits) const {
  std::vector<uint8_t> coded(16 * (bytes_ + 1));
  const uint8_t tail = 0;
  encode_bytes(0, data, bytes_, coded.data());
  encode_bytes(data[bytes_ - 1], &tail, 1, &coded[16 * bytes_]);
  const uint8_t* from = coded.data();
  for (const int32_t bit : order_) *bits++ = from[bit];
}

void convolutional_code::decode(const int8_t* llrs, const int8_t* signs, size_t blocks,
                                uint8_t* data) const {
  const size_t most = std::min(blocks, side_by_side), length = steps();
  std::vector<int16_t> coded(most * 2 * length), on_air(air_bits() + 1);
  const std::unique_ptr<uint64_t[]> decisions(new uint64_t[most * length]);
  for (size_t done = 0; done < blocks; done += most) {
    const size_t take = std::min(most, blocks - done);
    for (size_t b = 0; b < take; ++b, llrs += air_bits(), signs += air_bits()) {
      int16_t* block = &coded[b * 2 * length];
      std::transform(llrs, llrs + air_bits(), signs, on_air.data(), std::multiplies<int16_t>());
      gather(on_air.data(), places_.data(), 2 * length, block);
      for (const uint32_t k : repeats_) block[order_[k]] += on_air[k];
    }
    HQAM_DISPATCH(viterbi<>)
    (coded.data(), 2 * length, bytes_, take, 8000, decisions.get(), data + done * bytes_);
  }
}

stream_code::stream_code(size_t bytes, const int32_t* order, size_t air_bits) : bytes_(bytes) {
  if (bytes == 0 || bytes > 65536 || air_bits == 0 || air_bits > 1 << 24) {
    throw std::invalid_argument("a period has 1 to 65536 bytes, and 1 to 2^24 bits on the air");
  }
  order_.assign(air_bits, 16 * bytes);
  places_.assign(16 * bytes, air_bits);
  for (size_t k = 0; k < air_bits; ++k) {
    if (order[k] == -1) continue;
    const size_t bit = order[k];
    if (bit >= places_.size() || places_[bit] != air_bits) {
      throw std::invalid_argument("no such coded bit, or one that is sent twice");
    }
    order_[k] = bit, places_[bit] = k;
  }
}

void stream_code::encode(uint8_t before, const uint8_t* data, size_t periods, uint8_t* bits) const {
  std::vector<uint8_t> coded(16 * bytes_ + 1);
  for (; periods--; data += bytes_, before = data[-1], bits += air_bits()) {
    encode_bytes(before, data, bytes_, coded.data());
    gather(coded.data(), order_.data(), air_bits(), bits);
  }
}

// The stream is cut into blocks that overlap by delay_bytes at each end, where the decoder finds
// its way from any state, and whose results are not used.
void stream_decoder::decode(const stream_code& code, const int8_t* llrs, size_t periods,
                            uint8_t* data) {
  constexpr size_t ways = convolutional_code::side_by_side, most = 1024, overlap = 2 * delay_bytes;
  std::vector<int8_t> period(code.air_bits() + 1);
  std::vector<int16_t> coded(16 * (overlap + ways * most + 1));
  const std::unique_ptr<uint64_t[]> decisions(new uint64_t[ways * 8 * (overlap + most + 1)]);
  uint8_t decided[ways * (overlap + most)];
  size_t used = code.places_.size();  // of the period's coded bits
  for (size_t left = periods * code.bytes(); left;) {
    const size_t bytes = std::min(left, ways * most), each = (bytes + ways - 1) / ways;
    int16_t* to = std::copy(held_.begin(), held_.end(), coded.data());
    for (const int16_t* end = to + 16 * bytes; to < end;) {
      if (used == code.places_.size()) {
        std::copy_n(llrs, code.air_bits(), period.begin());
        llrs += code.air_bits(), used = 0;
      }
      const size_t count = std::min<size_t>(end - to, code.places_.size() - used);
      gather(period.data(), &code.places_[used], count, to);
      to += count, used += count;
    }
    std::copy(to - held_.size(), to, held_.begin());
    std::fill_n(to, 16 * (ways * each - bytes + 1), 0);
    HQAM_DISPATCH(viterbi<>)
    (coded.data(), 16 * each, overlap + each, ways, 0, decisions.get(), decided);
    for (size_t n = 0; n < bytes; n += each) {
      data = std::copy_n(decided + n / each * (overlap + each) + delay_bytes,
                         std::min(each, bytes - n), data);
    }
    left -= bytes;
  }
}

void stream_decoder::peek(uint8_t* data) const {
  // After a tail of which nothing is known, state 0 has the best path of all.
  int16_t coded[16 * (2 * delay_bytes + 1)] = {};
  uint64_t decisions[8 * (2 * delay_bytes + 1)];
  uint8_t decided[2 * delay_bytes];
  std::copy(held_.begin(), held_.end(), coded);
  HQAM_DISPATCH(viterbi<>)(coded, 0, 2 * delay_bytes, 1, 0, decisions, decided);
  std::copy_n(decided + delay_bytes, delay_bytes, data);
}

}  // namespace gr::hqam::codes
#endif
