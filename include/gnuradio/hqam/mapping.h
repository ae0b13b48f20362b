// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace gr::hqam {

inline constexpr int max_axis_bits = 8;
inline constexpr int max_word_bits = 2 * max_axis_bits;

/// The gains of a constellation, and the bit of a word that each gain carries.
///
/// Bit 0 is a word's most significant. Gains are used as given, without normalisation.
///
///     const gr::hqam::mapping qam64({4, 2, 1}, {4, 2, 1});
class mapping {
 public:
  /// Marks a gain whose bit is not part of the word.
  static constexpr int left_out = -1;

  /// One axis, strongest gain first.
  struct axis {
    int size = 0;
    /// How many gains a hard decision has to visit: none after the last one in the word.
    int steps = 0;
    std::array<float, max_axis_bits> gain{};
    std::array<int, max_axis_bits> bit{};
    /// The word with only that bit set; 0 if left out.
    std::array<uint32_t, max_axis_bits> mask{};
    /// The bits of the word that change when the gain's sign does.
    std::array<uint32_t, max_axis_bits> toggles{};
  };

  /// The default labeling: I bits, then Q bits, Gray-coded on each axis.
  /// Throws std::invalid_argument unless each axis has at most 8 finite, positive gains, each
  /// above the sum of those after it.
  mapping(const std::vector<double>& i_gains, const std::vector<double>& q_gains);

  /// Any labeling. `bits` gives the bit, or `left_out`, for each I gain and then each Q gain; it
  /// must name each of 0 to width - 1 once. The word is XORed with `inverted`.
  mapping(const std::vector<double>& i_gains, const std::vector<double>& q_gains,
          const std::vector<int>& bits, uint32_t inverted, bool gray);

  /// I, then Q.
  const std::array<axis, 2>& axes() const { return axes_; }
  /// Bits in a word.
  int width() const { return width_; }
  /// Bits in a symbol; more than width() if some are left out.
  int bits_per_symbol() const { return axes_[0].size + axes_[1].size; }
  uint32_t inverted() const { return inverted_; }
  bool gray() const { return gray_; }

 private:
  std::array<axis, 2> axes_;
  int width_ = 0;
  uint32_t inverted_;
  bool gray_;
};

}  // namespace gr::hqam
