// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/hqam/bits.h>

#include <algorithm>

#include "arrays.h"

namespace gr::hqam::bindings {
namespace {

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

}  // namespace

void bind_bits(py::module_& module) {
  module.def("regroup", &checked_regroup);
  module.def("find_too_large", &checked_find_too_large);
  module.def("count_errors", &checked_count_errors);
}

}  // namespace gr::hqam::bindings
