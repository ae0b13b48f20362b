// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/synchronizer.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>

#include "link/equalizer.h"
#include "link/tracking.h"

namespace gr::hqam::link {
namespace {

constexpr size_t preamble_symbols = preamble_samples / 2;
// Where the measured timing holds, whatever the clock.
constexpr double anchor = preamble_symbols / 2;
constexpr float max_image = 0.3f;
// Timing can be corrected by a fraction of a symbol at a time, so an unknown clock is first
// measured on the head, and then with ever more pilots.
constexpr size_t stage_pilots[] = {0, 40, 90, 150, 280};
constexpr double usual_clock = 30e-6;
// One known symbol gives the timing with the noise's variance over this.
constexpr double timing_sharpness = 4;
constexpr double hopeless_noise = 3;
constexpr size_t least_usable = 16;
constexpr int max_passes = 5;
// Chance alone saves about 3. Below this, another pass would gain less than 0.1 dB.
constexpr double worth_a_pass = 9;

// The track of symbols that have the equaliser's extra ones on either side.
track track_of(const std::vector<sample>& symbols, const known_symbols& known) {
  std::vector<int32_t> positions(known.positions, known.positions + known.count);
  for (int32_t& position : positions) position += taps_before;
  return track(symbols.data(), positions.data(), known.values, known.count);
}

// The known symbols that are not to be ignored, unless that leaves too few to fit anything to.
class usable_symbols {
 public:
  explicit usable_symbols(const known_symbols& all) : known(all) {
    const size_t ignored = std::count(all.values, all.values + all.count, sample{});
    if (!ignored || all.count - ignored < least_usable) return;
    known.head = 0;
    for (size_t k = 0; k < all.count; ++k) {
      if (all.values[k] == sample{}) continue;
      positions_.push_back(all.positions[k]);
      values_.push_back(all.values[k]);
      known.head += k < all.head;
    }
    known = {positions_.data(), values_.data(), values_.size(), known.head, all.length};
  }

  known_symbols known;

 private:
  std::vector<int32_t> positions_;
  std::vector<sample> values_;
};

void correct(const track& track, std::vector<sample>& symbols) {
  track.apply(symbols.data(), symbols.size(), symbols.data());
}

}  // namespace

// `count` symbols, and the equaliser's extra ones.
std::vector<sample> synchronizer::baseband(const frame_samples& frame, double clock, mixer how,
                                           size_t count) const {
  const acquisition& at = frame.preamble;
  if (at.mirrored) how = {std::conj(how.mirror), std::conj(how.direct), how.dc, 0, 0};
  how.frequency = -at.frequency;
  const double step = 2 * (1 + clock),
               start = at.start + 2 * anchor - step * (anchor + taps_before);
  std::vector<sample> symbols(count + extra_symbols);
  const size_t size = static_cast<size_t>(
      std::clamp<double>(start + step * symbols.size() + max_taps, 0, frame.size));
  const std::unique_ptr<float[]> room(new float[2 * size]);  // Filling it with zeros would cost.
  sample* mixed = reinterpret_cast<sample*>(room.get());
  mix(how, frame.samples, size, mixed);
  matched_filter({rows_.data(), rows_.size() / max_taps - 1, max_taps}, mixed, size, start, step,
                 symbols.size(), symbols.data());
  return symbols;
}

acquisition synchronizer::read(const frame_samples& frame, const known_symbols& all, double clock,
                               sample image, sample* out) const {
  const usable_symbols usable(all);
  const known_symbols& known = usable.known;
  const sample dc(measure(frame.samples, std::min(frame.size, 2 * known.length)).mean);
  auto symbols = baseband(frame, clock, {1, image, dc, 0, 0}, known.length);
  const track track = track_of(symbols, known);
  correct(track, symbols);
  std::copy_n(symbols.begin() + taps_before, known.length, out);

  sample slope[preamble_symbols];
  timing_slope(symbols.data(), preamble_symbols, slope);
  double along = 0, energy = 1;
  for (size_t k = 0; k < preamble_symbols; ++k) {
    if (all.values[k] == sample{}) continue;
    along += (std::conj(slope[k]) * (all.values[k] - out[k])).real();
    energy += std::norm(slope[k]);
  }
  acquisition at = frame.preamble;
  if (std::isfinite(along / energy)) at.start += 2 * std::clamp(along / energy, -0.25, 0.25);
  at.frequency += track.frequency() / 2;
  return at;
}

// One try at a frame, or at its start, with the radio as estimated so far.
class synchronizer::pass {
 public:
  pass(const synchronizer& owner, const frame_samples& frame, const known_symbols& known,
       const link::radio& radio)
      : known_(known),
        radio_(radio),
        at_(frame.preamble),
        head_(known.head),
        symbols_(
            owner.baseband(frame, radio.clock, {1, radio.image, radio.dc, 0, 0}, known.length)),
        level_(static_cast<float>(std::sqrt(measure(symbols_.data(), preamble_symbols).power))),
        track_(track_of(symbols_, known)) {
    correct(track_, symbols_);
    // How the symbols change with the clock, the image and the DC. For the last two, the pilots
    // would add little to the head, at great cost.
    std::vector<sample> errors(3 * known.count);
    const size_t in_a_row = known.head_length() == head_ ? head_ : 0;
    timing_slope(symbols_.data(), in_a_row, errors.data());
    for (size_t k = 0; k < known.count; ++k) {
      if (k >= in_a_row) errors[k] = timing_slope(symbols_.data() + known.positions[k]);
      errors[k] *= static_cast<float>(known.positions[k] - anchor);
    }
    auto image = owner.baseband(frame, radio.clock, {0, 1, radio.dc, 0, 0}, known.head_length());
    // DC becomes a tone, which the matched filter passes unchanged.
    std::vector<sample> tone(image.size());
    mix({1, 0, -level_, -at_.frequency * (at_.start - 2 * taps_before), -2 * at_.frequency},
        tone.data(), tone.size(), tone.data());
    size_t column = 0;
    for (auto* part : {&image, &tone}) {
      correct(track_, *part);
      sample* to = &errors[++column * known.count];
      for (size_t k = 0; k < head_; ++k) to[k] = (*part)[taps_before + known.positions[k]];
    }
    fit_.emplace(symbols_.data(), known.positions, known.values, known.count, errors);
  }

  bool settled() const { return !(fit_->saving() >= worth_a_pass); }

  link::radio better_radio(float share) const {
    link::radio radio = radio_;
    if (!std::isfinite(fit_->saving())) return radio;
    const auto step = [&](size_t error) {
      return share * (at_.mirrored ? std::conj(fit_->correction(error)) : fit_->correction(error));
    };
    const double measured = radio.clock + step(0).real() / fit_->shrinkage();
    radio.clock = std::clamp(measured * trust_in_clock(), -max_clock, max_clock);
    radio.image += step(1);
    radio.image /= std::max(std::abs(radio.image) / max_image, 1.0f);
    radio.dc -= step(2) * level_;
    return radio;
  }

  recovered finish(const link::radio& radio, sample* out) const {
    const size_t length = known_.length;
    fit_->apply(symbols_.data(), length, out);
    // Without the echoes, the pilots show the phase more clearly.
    const track track(out, known_.positions, known_.values, known_.count);
    track.apply(out, length, out);
    double head = 0, pilots = 0;
    for (size_t k = 0; k < known_.count; ++k) {
      (k < head_ ? head : pilots) += std::norm(out[known_.positions[k]] - known_.values[k]);
    }
    const double noise_var = (head + pilots) / known_.count;
    const bool healthy =
        pilots * head_ <= 2 * head * (known_.count - head_) && noise_var < hopeless_noise;
    return {noise_var < 1e12 ? noise_var + 1e-12 : 1e12, 2 * at_.frequency + track_.frequency(),
            track.wander(), radio, healthy};
  }

 private:
  // In strong noise, a few pilots can put the clock further off than the next stage can correct. So
  // a measurement is weighed against what clocks usually are.
  double trust_in_clock() const {
    double sum = 0, squares = 0;
    for (size_t k = 0; k < known_.count; ++k) {
      sum += known_.positions[k];
      squares += static_cast<double>(known_.positions[k]) * known_.positions[k];
    }
    const double noise_var = 1 / fit_->shrinkage() - 1;
    const double variance = noise_var / (timing_sharpness * (squares - sum * sum / known_.count));
    return 1 / (1 + variance / (usual_clock * usual_clock));
  }

  known_symbols known_;
  link::radio radio_;
  acquisition at_;
  size_t head_;
  std::vector<sample> symbols_;
  float level_;
  track track_;
  std::optional<equalizer> fit_;
};

recovered synchronizer::refine(const frame_samples& frame, const known_symbols& known,
                               link::radio radio, sample* out) const {
  for (const size_t pilots : stage_pilots) {
    const size_t count = known.head + pilots;
    if (radio.confirmed < count && count < known.count) {
      const size_t length = known.positions[count - 1] + 1;
      const known_symbols first{known.positions, known.values, count, known.head, length};
      radio = pass(*this, frame, first, radio).better_radio(1);
    }
  }
  for (int passes = 1;; ++passes) {
    const pass latest(*this, frame, known, radio);
    const bool last = latest.settled() || passes == max_passes;
    // A settled estimate is averaged over frames. A shorter frame would only blur its clock.
    if (!last || known.count >= radio.confirmed) {
      radio = latest.better_radio(last ? 0.4f : 1);
      radio.confirmed = known.count;
    }
    if (last) return latest.finish(radio, out);
  }
}

recovered synchronizer::recover(const frame_samples& frame, const known_symbols& known,
                                sample* payload) {
  const auto [mean, power] = measure(frame.samples, frame.size);
  link::radio warm = radio_, cold;
  cold.dc = sample(mean);
  // The mean holds a little of the signal itself, so the fitted DC is better while it fits.
  const double chance = std::abs(power - std::norm(mean)) / frame.size;
  if (!(std::norm(warm.dc - cold.dc) < 36 * chance)) warm.dc = cold.dc;

  const usable_symbols usable(known);
  symbols_.resize(known.length);
  recovered result = refine(frame, usable.known, warm, symbols_.data());
  if (!result.healthy && warm.confirmed) {
    std::vector<sample> symbols(known.length);
    const recovered afresh = refine(frame, usable.known, cold, symbols.data());
    if (afresh.healthy || afresh.noise_var < result.noise_var) {
      symbols_.swap(symbols);
      result = afresh;
    }
  }
  if (result.healthy) radio_ = result.radio;
  for (size_t k = known.head; k < known.count; ++k) {
    payload =
        std::copy(&symbols_[known.positions[k - 1] + 1], &symbols_[known.positions[k]], payload);
  }
  return result;
}

}  // namespace gr::hqam::link
