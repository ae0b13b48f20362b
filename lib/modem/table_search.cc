// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/hqam/modem.h>

#include <limits>

namespace gr::hqam {

template <typename Word>
void search_table(const std::complex<float>* table, size_t size, const std::complex<float>* samples,
                  size_t count, Word* words) {
  for (size_t s = 0; s < count; ++s) {
    const std::complex<double> sample = samples[s];
    double least = std::numeric_limits<double>::infinity();
    size_t nearest = 0;
    for (size_t word = 0; word < size; ++word) {
      const std::complex<double> error = sample - std::complex<double>(table[word]);
      const double distance = error.real() * error.real() + error.imag() * error.imag();
      if (distance < least) {
        least = distance;
        nearest = word;
      }
    }
    words[s] = static_cast<Word>(nearest);
  }
}

template void search_table(const std::complex<float>*, size_t, const std::complex<float>*, size_t,
                           uint8_t*);
template void search_table(const std::complex<float>*, size_t, const std::complex<float>*, size_t,
                           uint16_t*);

}  // namespace gr::hqam
