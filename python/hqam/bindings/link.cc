// SPDX-License-Identifier: GPL-3.0-or-later
#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <cmath>

#include "arrays.h"
#include "dsp.h"
#include "dsp/worker.h"
#include "link/equalizer.h"
#include "link/synchronizer.h"
#include "link/tracking.h"

namespace gr::hqam::bindings {
namespace {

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
            check_known(at, sent, from.size());
            unlocked released;
            return link::track(from.data(), at.data(), sent.data(), at.size());
          }))
      .def_property_readonly("frequency", &link::track::frequency)
      .def("apply", [](const link::track& track, const py::buffer& symbols, const py::buffer& out) {
        const input from(symbols, "symbols");
        const output to(out, "out");
        to.require_output(from.size(), from);
        unlocked released;
        track.apply(from.data(), from.size(), to.data());
      });
  // This is bound for its tests. The package reaches it by the synchronizer.
  module.def("equalize", [](const py::buffer& symbols, const py::buffer& positions,
                            const py::buffer& known, const py::buffer& out) {
    const input from(symbols, "symbols"), sent(known, "known");
    const array<const int32_t> at(positions, "positions");
    const output to(out, "out");
    check_known(at, sent, to.size());
    require(from.size() == to.size() + link::extra_symbols,
            "20 more symbols than outputs are needed.");
    to.require_output(to.size(), from, sent, at);
    unlocked released;
    link::equalizer(from.data(), at.data(), sent.data(), at.size(), {})
        .apply(from.data(), to.size(), to.data());
  });
}

using preamble = std::tuple<double, double, bool>;  // start, frequency, mirrored

constexpr size_t max_frame_symbols = 1 << 20;

size_t leading_run(const array<const int32_t>& positions) {
  size_t run = 0;
  while (run < positions.size() && size_t(positions.data()[run]) == run) ++run;
  return run;
}

// The checked arguments that both of the synchronizer's methods take.
struct frame_arguments {
  frame_arguments(const py::buffer& samples, const preamble& at, const py::buffer& positions,
                  const py::buffer& known, const py::buffer& out)
      : from(samples, "samples"),
        sent(known, "known"),
        places(positions, "positions"),
        to(out, "out"),
        frame{from.data(), from.size(), {std::get<0>(at), std::get<1>(at), std::get<2>(at), 0}},
        symbols{places.data(), sent.data(), places.size(), leading_run(places), 0} {
    check_known(places, sent, max_frame_symbols);
    symbols.length = places.data()[places.size() - 1] + 1;
    require(std::abs(frame.preamble.start) < 1e9 && symbols.head >= link::preamble_samples / 2,
            "The preamble is out of range.");
  }

  void require_output(size_t count) const { to.require_output(count, from, sent, places); }

  const input from, sent;
  const array<const int32_t> places;
  const output to;
  const link::frame_samples frame;
  link::known_symbols symbols;
};

// Recovers frames on a thread that never needs the GIL.
struct synchronizer : link::synchronizer {
  using link::synchronizer::synchronizer;
  dsp::worker<link::recovered> worker;
};

// A frame under way. It holds on to the arrays until the thread is done with them.
struct recovery : frame_arguments {
  using frame_arguments::frame_arguments;
  ~recovery() {
    if (result.valid()) result.wait();
  }
  std::shared_future<link::recovered> result;
};

void bind_synchronizer(py::module_& module) {
  using buffer = const py::buffer&;
  module.attr("TAPS_BEFORE") = link::taps_before;
  module.attr("TAPS_AFTER") = link::taps_after;
  module.attr("MAX_CLOCK") = link::max_clock;
  py::class_<recovery>(module, "Recovery", py::module_local())
      .def("result", [](const recovery& self) {
        unlocked released;
        const link::recovered& got = self.result.get();
        return std::tuple(got.noise_var, got.frequency, got.wander, got.radio.clock,
                          got.radio.image, got.healthy);
      });
  py::class_<synchronizer>(module, "Synchronizer", py::module_local())
      .def(py::init([](buffer bank) {
        const array<const float> rows(bank, "bank");
        bank_of(rows, dsp::max_taps);
        return std::make_unique<synchronizer>(std::vector(rows.data(), rows.data() + rows.size()));
      }))
      .def("read",
           [](const synchronizer& self, buffer samples, const preamble& at, buffer positions,
              buffer known, double clock, sample image, buffer out) {
             require(std::abs(clock) <= link::max_clock, "The clock is out of range.");
             const frame_arguments checked(samples, at, positions, known, out);
             checked.require_output(checked.symbols.length);
             unlocked released;
             const auto closer =
                 self.read(checked.frame, checked.symbols, clock, image, checked.to.data());
             return preamble(closer.start, closer.frequency, closer.mirrored);
           })
      .def(
          "recover",
          [](synchronizer& self, buffer samples, const preamble& at, buffer positions, buffer known,
             buffer out) {
            auto job = std::make_unique<recovery>(samples, at, positions, known, out);
            const link::known_symbols& symbols = job->symbols;
            job->require_output(symbols.length - symbols.count);
            job->result = self.worker.submit([&self, &job = *job] {
              return self.recover(job.frame, job.symbols, job.to.data());
            });
            return job;
          },
          py::keep_alive<0, 1>());
}

}  // namespace

void bind_link(py::module_& module) {
  bind_preamble(module);
  bind_estimators(module);
  bind_synchronizer(module);
}

}  // namespace gr::hqam::bindings
