// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/hqam/bits.h>

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/bits.cc"
#include <hwy/foreach_target.h>

#include "simd-inl.h"

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the first word is a lane's lowest");

HWY_BEFORE_NAMESPACE();
namespace gr::hqam::HWY_NAMESPACE {

// Words are joined and split within 64-bit lanes, by halving: a "chunk" is a lane's words as one
// number, the first word highest.
constexpr hn::ScalableTag<uint64_t> d64;
constexpr size_t batch_chunks = 32;

// The low `bits` of every `period`-bit field.
HWY_INLINE auto field_mask(int bits, int period) {
  const uint64_t ones = period == 16 ? 0x0001000100010001 : period == 32 ? 0x100000001 : 1;
  return hn::Set(d64, ones * ((uint64_t{1} << bits) - 1));
}

template <typename Word>
HWY_INLINE void join(uint64_t* chunks, int width) {
  for (size_t c = 0; c < batch_chunks; c += hn::Lanes(d64)) {
    auto v = hn::LoadU(d64, chunks + c);
    for (int slot = 8 * sizeof(Word), bits = width; slot < 64; slot *= 2, bits *= 2) {
      const auto mask = field_mask(bits, 2 * slot);
      v = hn::Or(hn::ShiftLeftSame(hn::And(v, mask), bits),
                 hn::And(hn::ShiftRightSame(v, slot), mask));
    }
    hn::StoreU(v, d64, chunks + c);
  }
}

template <typename Word>
HWY_INLINE void split(uint64_t* chunks, int width) {
  for (size_t c = 0; c < batch_chunks; c += hn::Lanes(d64)) {
    auto v = hn::LoadU(d64, chunks + c);
    int bits = width * 4 / sizeof(Word);
    for (int slot = 32; slot >= int{8 * sizeof(Word)}; slot /= 2, bits /= 2) {
      const auto mask = field_mask(bits, 2 * slot);
      v = hn::Or(hn::And(hn::ShiftRightSame(v, bits), mask),
                 hn::ShiftLeftSame(hn::And(v, mask), slot));
    }
    hn::StoreU(v, d64, chunks + c);
  }
}

// Write `count` words as a bit stream, and up to a batch of zeros after it.
template <typename Word>
void pack(const Word* words, size_t count, int width, uint8_t* bytes) {
  constexpr size_t batch = batch_chunks * 8 / sizeof(Word);
  const int chunk_bits = width * 8 / sizeof(Word);
  for (size_t done = 0; done < count; done += batch) {
    uint64_t chunks[batch_chunks];
    const size_t take = std::min(batch, count - done);
    if (take == batch) {
      std::memcpy(chunks, words + done, sizeof chunks);
    } else {
      std::memset(chunks, 0, sizeof chunks);
      std::memcpy(chunks, words + done, take * sizeof(Word));
    }
    join<Word>(chunks, width);
    // Two chunks end on a byte; the first may end half way through one.
    const int shared = chunk_bits % 8;
    for (size_t c = 0; c < batch_chunks; c += 2, bytes += chunk_bits / 4) {
      const uint64_t first = chunks[c] << (64 - chunk_bits);
      const uint64_t second =
          (chunks[c + 1] << (64 - chunk_bits - shared)) | (shared ? chunks[c] << 60 : 0);
      const uint64_t stream[] = {__builtin_bswap64(first), __builtin_bswap64(second)};
      std::memcpy(bytes, &stream[0], 8);
      std::memcpy(bytes + chunk_bits / 8, &stream[1], 8);
    }
  }
}

// Cut `count` words from a bit stream, reading up to a batch beyond them.
template <typename Word>
void unpack(const uint8_t* bytes, size_t position, int width, size_t count, Word* words) {
  constexpr size_t batch = batch_chunks * 8 / sizeof(Word);
  const int chunk_bits = width * 8 / sizeof(Word);
  for (size_t done = 0; done < count; done += batch) {
    uint64_t chunks[batch_chunks];
    for (uint64_t& chunk : chunks) {
      const uint8_t* at = bytes + position / 8;
      const int skip = position % 8;
      std::memcpy(&chunk, at, 8);
      chunk = (__builtin_bswap64(chunk) << skip | at[8] >> (8 - skip)) >> (64 - chunk_bits);
      position += chunk_bits;
    }
    split<Word>(chunks, width);
    std::memcpy(words + done, chunks, std::min(batch, count - done) * sizeof(Word));
  }
}

template <typename Word>
size_t find_too_large(const Word* words, size_t count, int width) {
  if (width == 8 * sizeof(Word)) return count;
  constexpr hn::ScalableTag<Word> dw;
  auto seen = hn::Zero(dw);
  size_t checked = 0;
  for (; checked + hn::Lanes(dw) <= count; checked += hn::Lanes(dw)) {
    seen = hn::Or(seen, hn::LoadU(dw, words + checked));
  }
  const auto high = hn::And(seen, hn::Set(dw, static_cast<Word>(~0u << width)));
  if (!hn::AllTrue(dw, hn::Eq(high, hn::Zero(dw)))) checked = 0;
  while (checked < count && words[checked] >> width == 0) ++checked;
  return checked;
}

template <typename Word>
void count_errors(const Word* a, const Word* b, size_t count, int width, int64_t* errors) {
  constexpr hn::ScalableTag<Word> dw;
  const size_t whole = count - count % hn::Lanes(dw);
  for (int bit = 0; bit < width; ++bit) {
    const Word mask = static_cast<Word>(1 << (width - 1 - bit));
    int64_t sum = 0;
    for (size_t s = 0; s < whole; s += hn::Lanes(dw)) {
      const auto wrong = hn::Xor(hn::LoadU(dw, a + s), hn::LoadU(dw, b + s));
      sum += hn::CountTrue(dw, hn::TestBit(wrong, hn::Set(dw, mask)));
    }
    for (size_t s = whole; s < count; ++s) sum += ((a[s] ^ b[s]) & mask) != 0;
    errors[bit] = sum;
  }
}

}  // namespace gr::hqam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "dispatch.h"

namespace gr::hqam {

template <typename In, typename Out>
void regroup(const In* in, int in_width, size_t skip_bits, Out* out, int out_width, size_t count) {
  // A tile at a time passes through a packed stream, with room for a batch beyond its end.
  constexpr size_t tile = 4096;
  uint8_t stream[tile * sizeof(Out) + 1024];
  for (size_t done = 0; done < count; done += tile) {
    const size_t take = std::min(tile, count - done);
    const size_t position = skip_bits + done * out_width;
    const size_t skip = position % in_width;
    const size_t words = (skip + take * out_width + in_width - 1) / in_width;
    const In* from = in + position / in_width;
    if (sizeof(In) == 1 && in_width == 8) {
      std::memcpy(stream, from, words);
    } else {
      HQAM_DISPATCH(pack<In>)(from, words, in_width, stream);
    }
    if (sizeof(Out) == 1 && out_width == 8 && skip == 0) {
      std::memcpy(out + done, stream, take);
    } else {
      HQAM_DISPATCH(unpack<Out>)(stream, skip, out_width, take, out + done);
    }
  }
}

template <typename Word>
size_t find_too_large(const Word* words, size_t count, int width) {
  return HQAM_DISPATCH(find_too_large<Word>)(words, count, width);
}

template <typename Word>
void count_errors(const Word* a, const Word* b, size_t count, int width, int64_t* errors) {
  HQAM_DISPATCH(count_errors<Word>)(a, b, count, width, errors);
}

template void regroup(const uint8_t*, int, size_t, uint8_t*, int, size_t);
template void regroup(const uint8_t*, int, size_t, uint16_t*, int, size_t);
template void regroup(const uint16_t*, int, size_t, uint8_t*, int, size_t);
template void regroup(const uint16_t*, int, size_t, uint16_t*, int, size_t);
template size_t find_too_large(const uint8_t*, size_t, int);
template size_t find_too_large(const uint16_t*, size_t, int);
template void count_errors(const uint8_t*, const uint8_t*, size_t, int, int64_t*);
template void count_errors(const uint16_t*, const uint16_t*, size_t, int, int64_t*);

}  // namespace gr::hqam
#endif
