// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/hqam/modem.h>
#include <gnuradio/hqam/noise.h>
#include <pybind11/stl.h>

#include <mutex>

#include "arrays.h"

namespace gr::hqam::bindings {
namespace {

void checked_modulate(const mapping& map, const py::buffer& words, const py::buffer& out) {
  require(map.width() == map.bits_per_symbol(), "Modulating takes all of a symbol's bits.");
  with_word_type(map.width(), [&](auto word) {
    const array<const decltype(word)> from(words, "words");
    const array<sample> to(out, "out");
    to.require_output(from.size(), from);
    const py::gil_scoped_release released;
    modulate(map, from.data(), from.size(), to.data());
  });
}

void checked_demodulate(const mapping& map, const py::buffer& samples, const py::buffer& out) {
  with_word_type(map.width(), [&](auto word) {
    const array<const sample> from(samples, "samples");
    const array<decltype(word)> to(out, "out");
    to.require_output(from.size(), from);
    const py::gil_scoped_release released;
    demodulate(map, from.data(), from.size(), to.data());
  });
}

void checked_gray_decode(const mapping& map, const py::buffer& zigzag, const py::buffer& out) {
  require(map.width() == map.bits_per_symbol(), "The Gray step takes all of a symbol's bits.");
  with_word_type(map.width(), [&](auto word) {
    const array<const decltype(word)> from(zigzag, "words");
    const array<decltype(word)> to(out, "out");
    to.require_output(from.size(), from);
    const py::gil_scoped_release released;
    gray_decode(map, from.data(), from.size(), to.data());
  });
}

void checked_search_table(const py::buffer& table, const py::buffer& samples,
                          const py::buffer& out) {
  const array<const sample> points(table, "table");
  require(points.size() <= 65536, "A table has at most 65536 points.");
  with_word_type(points.size() <= 256 ? 8 : 16, [&](auto word) {
    const array<const sample> from(samples, "samples");
    const array<decltype(word)> to(out, "out");
    to.require_output(from.size(), from, points);
    const py::gil_scoped_release released;
    search_table(points.data(), points.size(), from.data(), from.size(), to.data());
  });
}

struct noise_source {
  explicit noise_source(const gaussian_noise::seed& seed) : noise(seed) {}

  void add(const py::buffer& samples, double variance, const py::buffer& out) {
    const array<const sample> from(samples, "samples");
    const array<sample> to(out, "out");
    to.require_output(from.size(), from);
    const py::gil_scoped_release released;
    const std::lock_guard lock(mutex);
    noise.add(from.data(), from.size(), variance, to.data());
  }

  gaussian_noise noise;
  std::mutex mutex;
};

}  // namespace

void bind_modem(py::module_& module) {
  using gains = const std::vector<double>&;
  py::class_<mapping>(module, "Mapping", py::module_local())
      .def(py::init<gains, gains, const std::vector<int>&, uint32_t, bool>());
  py::class_<noise_source>(module, "Noise", py::module_local())
      .def(py::init<const gaussian_noise::seed&>())
      .def("add", &noise_source::add);
  module.def("modulate", &checked_modulate);
  module.def("demodulate", &checked_demodulate);
  module.def("gray_decode", &checked_gray_decode);
  module.def("search_table", &checked_search_table);
}

}  // namespace gr::hqam::bindings
