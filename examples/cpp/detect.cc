// SPDX-License-Identifier: GPL-3.0-or-later
// The kernels from C++: the SAR detector beside a search of all points, on the same noisy symbols.
#include <gnuradio/hqam/modem.h>
#include <gnuradio/hqam/targets.h>

#include <iostream>
#include <numeric>
#include <random>
#include <vector>

int main() {
  namespace hqam = gr::hqam;
  const hqam::mapping qam64({5, 2, 1}, {5, 2, 1});

  std::vector<uint8_t> words(64);
  std::iota(words.begin(), words.end(), 0);
  std::vector<std::complex<float>> table(words.size());
  hqam::modulate(qam64, words.data(), words.size(), table.data());

  std::mt19937 random(1);
  std::normal_distribution<float> noise(0, 0.5f);
  std::vector<std::complex<float>> samples(10000);
  for (auto& sample : samples)
    sample = table[random() % 64] + std::complex{noise(random), noise(random)};

  std::vector<uint8_t> decided(samples.size()), searched(samples.size());
  hqam::demodulate(qam64, samples.data(), samples.size(), decided.data());
  hqam::search_table(table.data(), table.size(), samples.data(), samples.size(), searched.data());

  const bool agree = decided == searched;
  std::cout << "On " << hqam::current_target() << ", the detectors "
            << (agree ? "agree\n" : "differ\n");
  return agree ? 0 : 1;
}
