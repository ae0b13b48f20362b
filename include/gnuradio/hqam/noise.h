// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::hqam {

/// White complex Gaussian noise, by the Box-Muller transform, with true tails to 7.6 sigma.
///
/// The noise depends on the seed alone: not on the instruction set, nor on how the stream is cut.
class gaussian_noise {
 public:
  /// The states of 16 xoshiro128++ generators. It must be random bits, not a small number.
  using seed = std::array<uint32_t, 64>;

  explicit gaussian_noise(const seed& bits) : state_(bits) {}

  /// Write each sample plus noise whose E|w|^2 is `variance`. `out` must not overlap `in`.
  void add(const std::complex<float>* in, size_t count, double variance, std::complex<float>* out);

 private:
  static constexpr size_t batch = 256;

  seed state_;
  std::array<std::complex<float>, batch> ready_;
  size_t used_ = batch;
};

}  // namespace gr::hqam
