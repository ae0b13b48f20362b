// SPDX-License-Identifier: GPL-3.0-or-later
#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <cmath>

#include "arrays.h"
#include "link/convolutional.h"
#include "link/filters.h"
#include "link/least_squares.h"
#include "link/preamble.h"
#include "link/tracking.h"

namespace gr::hqam::bindings {
namespace {

using input = array<const sample>;
using output = array<sample>;
using unlocked = const py::gil_scoped_release;

link::filter_bank bank_of(const array<const float>& rows, size_t taps) {
  require(taps > 0 && rows.size() % taps == 0 && rows.size() / taps >= 2,
          "A filter bank has two or more whole rows.");
  return {rows.data(), rows.size() / taps - 1, taps};
}

// Require positions to ascend, with `span` of the symbols from each on.
void check_positions(const array<const int32_t>& positions, const input& symbols, size_t span) {
  const int32_t *first = positions.data(), *end = first + positions.size();
  require(first != end && *first >= 0 &&
              std::adjacent_find(first, end, std::greater_equal()) == end &&
              span <= symbols.size() && size_t(end[-1]) <= symbols.size() - span,
          "Positions must ascend within the symbols.");
}

void bind_samples(py::module_& module) {
  module.def("sanitize", [](const py::buffer& samples, const py::buffer& out) {
    const input from(samples, "samples");
    const output to(out, "out");
    to.require_output(from.size(), from);
    unlocked released;
    const auto level = link::sanitize(from.data(), from.size(), to.data());
    return std::tuple(level.peak, level.at_limit, level.not_valid);
  });
  module.def("moments", [](const py::buffer& samples) {
    const input from(samples, "samples");
    unlocked released;
    const auto found = link::measure(from.data(), from.size());
    return std::tuple(found.mean, found.power);
  });
  module.def("mix", [](const py::buffer& samples, sample direct, sample mirror, sample dc,
                       double turns, double frequency, const py::buffer& out) {
    const input from(samples, "samples");
    const output to(out, "out");
    to.require_output(from.size(), from);
    unlocked released;
    link::mix({direct, mirror, dc, turns, frequency}, from.data(), from.size(), to.data());
  });
  module.def("resample", [](const py::buffer& bank, size_t taps, const py::buffer& samples,
                            uint64_t start, uint64_t step, const py::buffer& out) {
    const array<const float> rows(bank, "bank");
    const input from(samples, "samples");
    const output to(out, "out");
    to.require_output(to.size(), from, rows);
    const auto filter = bank_of(rows, taps);
    if (!to.size()) return;
    require(taps % 16 == 0 && start + (to.size() - 1.0) * step < 0x1p62 &&
                ((start + (to.size() - 1) * step) >> 32) + taps / 2 <= from.size(),
            "The filter reaches beyond the samples.");
    unlocked released;
    link::resample(filter, from.data(), start, step, to.size(), to.data());
  });
  module.def("matched_filter", [](const py::buffer& bank, size_t taps, const py::buffer& samples,
                                  double start, double step, const py::buffer& out) {
    const array<const float> rows(bank, "bank");
    const input from(samples, "samples");
    const output to(out, "out");
    to.require_output(to.size(), from, rows);
    const auto filter = bank_of(rows, taps);
    require(taps == link::max_taps && std::abs(start) < 1e12 && std::abs(step - 2) < 1,
            "The matched filter's size or timing is out of range.");
    unlocked released;
    link::matched_filter(filter, from.data(), from.size(), start, step, to.size(), to.data());
  });
  module.def("convolve", [](const py::buffer& taps, const py::buffer& samples,
                            const py::buffer& out) {
    const input filter(taps, "taps"), from(samples, "samples");
    const output to(out, "out");
    require(filter.size() >= 1 && filter.size() <= std::min(link::max_complex_taps, from.size()),
            "A filter has 1 to 24 taps, and no more than there are samples.");
    to.require_output(from.size() - filter.size() + 1, from, filter);
    unlocked released;
    link::convolve(filter.data(), filter.size(), from.data(), to.size(), to.data());
  });
}

void bind_preamble(py::module_& module) {
  module.attr("LIKENESS_STEP") = link::likeness_step;
  module.attr("LIKENESS_REACH") = link::likeness_reach;
  module.attr("PULSE_TAIL") = link::pulse_tail;
  module.attr("ACQUIRE_MARGIN") = link::acquire_margin;
  module.def("find_preambles", [](const link::segment_signs& signs, const py::buffer& samples,
                                  uint16_t reach, float threshold) {
    const input from(samples, "samples");
    require(from.size() >= link::likeness_reach, "The samples are fewer than a preamble.");
    unlocked released;
    std::vector<float> likeness((from.size() - link::likeness_reach) / link::likeness_step + 1);
    link::measure_likeness(signs, from.data(), likeness.size(), likeness.data());
    return link::find_peaks(likeness.data(), likeness.size(), reach, threshold);
  });
  module.def("acquire", [](const link::segment_signs& signs, const py::buffer& segment,
                           const py::buffer& samples) {
    const input shaped(segment, "segment"), from(samples, "samples");
    require(shaped.size() == link::shaped_samples && from.size() >= link::acquire_samples,
            "The segment or the samples have the wrong length.");
    unlocked released;
    const auto found = link::acquire(signs, shaped.data(), from.data());
    return std::tuple(found.start, found.frequency, found.mirrored, found.match);
  });
}

void bind_estimators(py::module_& module) {
  py::class_<link::track>(module, "Track", py::module_local())
      .def(py::init(
          [](const py::buffer& symbols, const py::buffer& positions, const py::buffer& known) {
            const input from(symbols, "symbols"), sent(known, "known");
            const array<const int32_t> at(positions, "positions");
            check_positions(at, from, 1);
            require(sent.size() == at.size(), "Each position needs its known symbol.");
            unlocked released;
            return link::track(from.data(), at.data(), sent.data(), at.size());
          }))
      .def_property_readonly("frequency", &link::track::frequency)
      .def_property_readonly("wander", &link::track::wander)
      .def("apply", [](const link::track& track, const py::buffer& symbols, const py::buffer& out) {
        const input from(symbols, "symbols");
        const output to(out, "out");
        to.require_output(from.size(), from);
        unlocked released;
        track.apply(from.data(), from.size(), to.data());
      });
  module.def("gram_matrix", [](const py::buffer& symbols, const py::buffer& positions, uint8_t taps,
                               const py::buffer& extra, const py::buffer& out) {
    const input from(symbols, "symbols"), more(extra, "extra");
    const array<const int32_t> at(positions, "positions");
    const output to(out, "out");
    check_positions(at, from, taps);
    require(more.size() % at.size() == 0, "Each extra column needs an item for each position.");
    const size_t extras = more.size() / at.size();
    to.require_output((taps + extras) * (taps + extras), from, more, at);
    unlocked released;
    link::gram_matrix(from.data(), at.data(), at.size(), taps, more.data(), extras, to.data());
  });
  module.def("solve_normal", [](const py::buffer& gram, uint8_t size, const py::buffer& out) {
    const input matrix(gram, "gram");
    const output to(out, "out");
    require(matrix.size() == size_t{size} * size && to.size() < size, "The sizes do not match.");
    to.require_output(to.size(), matrix);
    return link::solve_normal(matrix.data(), size, to.size(), to.data());
  });
}

// Both methods take any number of whole blocks.
void bind_code(py::module_& module) {
  using code = link::convolutional_code;
  py::class_<code>(module, "ConvolutionalCode", py::module_local())
      .def(py::init<size_t, std::vector<int32_t>>())
      .def("encode",
           [](const code& code, const py::buffer& data, const py::buffer& out) {
             const array<const uint8_t> from(data, "data");
             const array<uint8_t> to(out, "out");
             const size_t blocks = from.size() / code.bytes();
             require(from.size() % code.bytes() == 0, "The data is not whole blocks.");
             to.require_output(blocks * code.air_bits(), from);
             unlocked released;
             for (size_t b = 0; b < blocks; ++b) {
               code.encode(from.data() + b * code.bytes(), to.data() + b * code.air_bits());
             }
           })
      .def("decode", [](const code& code, const py::buffer& llrs, const py::buffer& signs,
                        const py::buffer& out) {
        const array<const int8_t> from(llrs, "llrs"), flips(signs, "signs");
        const array<uint8_t> to(out, "out");
        const size_t blocks = to.size() / code.bytes();
        require(from.size() == blocks * code.air_bits() && flips.size() == from.size(),
                "The LLRs and signs are not those of the blocks.");
        to.require_output(blocks * code.bytes(), from, flips);
        unlocked released;
        code.decode(from.data(), flips.data(), blocks, to.data());
      });
}

}  // namespace

void bind_link(py::module_& module) {
  bind_samples(module);
  bind_preamble(module);
  bind_estimators(module);
  bind_code(module);
}

}  // namespace gr::hqam::bindings
