// SPDX-License-Identifier: GPL-3.0-or-later
// liquid-dsp works a symbol at a time, so its loops are here and not in Python.
#include <complex>
// liquid.h uses std::complex only if that came first.
#include <liquid/liquid.h>

#include <cstdint>
#include <cstring>

using sample = std::complex<float>;

namespace {

modemcf qam256() {
  static const modemcf modem = modemcf_create(LIQUID_MODEM_QAM256);
  return modem;
}

int keep_payload(unsigned char*, int, unsigned char* payload, unsigned size, int valid,
                 framesyncstats_s, void* cursor) {
  auto& out = *static_cast<uint8_t**>(cursor);
  if (valid) out = static_cast<uint8_t*>(std::memcpy(out, payload, size)) + size;
  return 0;
}

}  // namespace

extern "C" {

long modulate(const uint8_t* words, long count, sample* out) {
  const modemcf modem = qam256();
  for (long n = 0; n < count; ++n) modemcf_modulate(modem, words[n], out + n);
  return count;
}

long demodulate(const sample* samples, long count, uint8_t* out) {
  const modemcf modem = qam256();
  for (long n = 0; n < count; ++n) {
    unsigned word;
    modemcf_demodulate(modem, samples[n], &word);
    out[n] = static_cast<uint8_t>(word);
  }
  return count;
}

long soft(const sample* samples, long count, uint8_t* out) {
  const modemcf modem = qam256();
  unsigned word;
  for (long n = 0; n < count; ++n) modemcf_demodulate_soft(modem, samples[n], &word, out + 8 * n);
  return count;
}

// One uncoded 64-QAM frame with a CRC-32.
long make_frame(const uint8_t* data, long count, sample* out) {
  flexframegenprops_s settings{LIQUID_CRC_32, LIQUID_FEC_NONE, LIQUID_FEC_NONE, LIQUID_MODEM_QAM64};
  const flexframegen generator = flexframegen_create(&settings);
  long samples = 0;
  flexframegen_assemble(generator, nullptr, data, static_cast<unsigned>(count));
  for (bool done = false; !done; samples += 2)
    done = flexframegen_write_samples(generator, out + samples, 2);
  flexframegen_destroy(generator);
  return samples;
}

long receive_frames(sample* samples, long count, uint8_t* out) {
  uint8_t* cursor = out;
  const flexframesync receiver = flexframesync_create(keep_payload, &cursor);
  flexframesync_execute(receiver, samples, static_cast<unsigned>(count));
  flexframesync_destroy(receiver);
  return cursor - out;
}
}
