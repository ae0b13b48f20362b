// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/hqam/bits.h>
#include <gnuradio/hqam/modem.h>
#include <gnuradio/hqam/noise.h>
#include <gnuradio/hqam/soft.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <optional>

#include "arrays.h"
#include "modem/soft/llr_table.h"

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

// `noise_var` is a float, or an array with one for each sample.
template <typename Llr>
void checked_soft_demodulate(const mapping& map, const py::buffer& samples,
                             const py::object& noise_var, bool exact, double scale,
                             const py::buffer& out) {
  const array<const sample> from(samples, "samples");
  const array<Llr> to(out, "out");
  to.require_output(from.size() * map.width(), from);
  require(scale > 0 && std::isfinite(scale), "scale must be finite and above 0.");
  std::optional<array<const float>> variances;
  noise_variance variance(1.0);
  if (py::isinstance<py::float_>(noise_var)) {
    variance.all = noise_var.cast<double>();
    require(variance.all > 0, "noise_var must be above 0.");
  } else {
    variances.emplace(noise_var, "noise_var");
    require(variances->size() == from.size(), "noise_var needs one value for each sample.");
    to.require_output(to.size(), *variances);
    variance.each = variances->data();
  }
  const py::gil_scoped_release released;
  soft_demodulate(map, from.data(), from.size(), variance,
                  exact ? llr_method::exact : llr_method::maxlog, scale, to.data());
}

void checked_regroup(const py::buffer& words, int in_width, size_t skip_bits, const py::buffer& out,
                     int out_width) {
  with_word_type(in_width, [&](auto in_word) {
    const array<const decltype(in_word)> from(words, "words");
    with_word_type(out_width, [&](auto out_word) {
      const array<decltype(out_word)> to(out, "out");
      to.require_output(to.size(), from);
      const size_t bits = from.size() * in_width;
      require(skip_bits <= bits && to.size() * out_width <= bits - skip_bits,
              "The words hold too few bits to fill out.");
      const py::gil_scoped_release released;
      regroup(from.data(), in_width, skip_bits, to.data(), out_width, to.size());
    });
  });
}

size_t checked_find_too_large(const py::buffer& words, int width) {
  return with_word_type(width, [&](auto word) {
    const array<const decltype(word)> from(words, "words");
    const py::gil_scoped_release released;
    return find_too_large(from.data(), from.size(), width);
  });
}

// One row of `out` for each `block` words, the last of which may be short.
void checked_count_errors(const py::buffer& sent, const py::buffer& received, int width,
                          size_t block, const py::buffer& out) {
  with_word_type(width, [&](auto word) {
    const array<const decltype(word)> a(sent, "sent"), b(received, "received");
    const array<int64_t> to(out, "out");
    require(a.size() == b.size(), "sent and received differ in length.");
    require(block > 0, "A block has at least one word.");
    const size_t rows = a.size() / block + (a.size() % block != 0);
    to.require_output(rows * width, a, b);
    const py::gil_scoped_release released;
    for (size_t row = 0; row < rows; ++row) {
      const size_t at = row * block;
      count_errors(a.data() + at, b.data() + at, std::min(block, a.size() - at), width,
                   to.data() + row * width);
    }
  });
}

void checked_look_up_llrs(const py::buffer& table, float reach, size_t width,
                          const py::buffer& samples, const py::buffer& out) {
  const array<const int8_t> rows(table, "table");
  const input from(samples, "samples");
  const array<int8_t> to(out, "out");
  const size_t size = rows.size() / (2 * llr_row_bytes);
  require(size > 0 && size <= 1 << 20 && width <= llr_row_bytes, "The table's size is wrong.");
  to.require_output(from.size() * width, from, rows);
  unlocked released;
  look_up_llrs({rows.data(), size, reach}, width, from.data(), from.size(), to.data());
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
  module.def("llr_float32", &checked_soft_demodulate<float>);
  module.def("llr_int8", &checked_soft_demodulate<int8_t>);
  module.def("look_up_llrs", &checked_look_up_llrs);
  module.def("regroup", &checked_regroup);
  module.def("find_too_large", &checked_find_too_large);
  module.def("count_errors", &checked_count_errors);
}

}  // namespace gr::hqam::bindings
