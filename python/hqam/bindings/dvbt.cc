// SPDX-License-Identifier: GPL-3.0-or-later
// DVB-T's kernels, with the two codes that only it uses.
#include "arrays.h"
#include "codes/convolutional.h"
#include "codes/reed_solomon.h"
#include "dsp.h"
#include "dvbt/equalizer.h"
#include "dvbt/retime.h"

namespace gr::hqam::bindings {
namespace {

// How many rows of `size` items an array has.
template <typename T>
size_t rows_of(const array<T>& items, size_t size) {
  require(size > 0 && items.size() % size == 0, "An array is not whole rows.");
  return items.size() / size;
}

void bind_stream_code(py::module_& module) {
  using code = codes::stream_code;
  using decoder = codes::stream_decoder;
  py::class_<code>(module, "StreamCode", py::module_local())
      .def(py::init([](size_t bytes, const py::buffer& order) {
        const array<const int32_t> bits(order, "order");
        return code(bytes, bits.data(), bits.size());
      }))
      .def("encode",
           [](const code& code, uint8_t before, const py::buffer& data, const py::buffer& out) {
             const array<const uint8_t> from(data, "data");
             const array<uint8_t> to(out, "out");
             const size_t periods = rows_of(from, code.bytes());
             to.require_output(periods * code.air_bits(), from);
             unlocked released;
             code.encode(before, from.data(), periods, to.data());
           });
  py::class_<decoder>(module, "StreamDecoder", py::module_local())
      .def(py::init<>())
      .def_readonly_static("DELAY_BYTES", &decoder::delay_bytes)
      .def("decode",
           [](decoder& decoder, const code& code, const py::buffer& llrs, const py::buffer& out) {
             const array<const int8_t> from(llrs, "llrs");
             const array<uint8_t> to(out, "out");
             const size_t periods = rows_of(from, code.air_bits());
             to.require_output(periods * code.bytes(), from);
             unlocked released;
             decoder.decode(code, from.data(), periods, to.data());
           })
      .def("peek", [](const decoder& decoder, const py::buffer& out) {
        const array<uint8_t> to(out, "out");
        to.require_output(decoder::delay_bytes);
        decoder.peek(to.data());
      });
}

void bind_reed_solomon(py::module_& module) {
  namespace rs = codes::reed_solomon;
  static const auto count_words = [](const array<uint8_t>& words, size_t length) {
    require(length > rs::parity_bytes && length <= rs::max_length, "A word has 17 to 255 bytes.");
    return rows_of(words, length);
  };
  module.def("reed_solomon_encode", [](const py::buffer& words, size_t length) {
    const array<uint8_t> all(words, "words");
    const size_t count = count_words(all, length);
    unlocked released;
    for (size_t n = 0; n < count; ++n) rs::encode(all.data() + n * length, length);
  });
  module.def("reed_solomon_repair",
             [](const py::buffer& words, size_t length, const py::buffer& out) {
               const array<uint8_t> all(words, "words");
               const array<int32_t> to(out, "out");
               to.require_output(count_words(all, length), all);
               unlocked released;
               for (size_t n = 0; n < to.size(); ++n)
                 to.data()[n] = rs::repair(all.data() + n * length, length);
             });
}

void bind_equalizer(py::module_& module) {
  module.attr("GRID_TAPS") = dvbt::grid_taps;
  module.def("fill_grid", [](const py::buffer& pilots, size_t rows, const py::buffer& weights,
                             const py::buffer& out) {
    const input from(pilots, "pilots");
    const array<const float> factors(weights, "weights");
    const output to(out, "out");
    const size_t columns = rows_of(from, rows), count = rows_of(factors, rows);
    require(columns > 0, "There are no pilots.");
    to.require_output(count * (4 * columns - 3), from, factors);
    unlocked released;
    dvbt::fill_grid(from.data(), rows, columns, factors.data(), count, to.data());
  });
  // Each row of `spectra` has its carriers from `first` on.
  module.def("equalize_cells", [](const py::buffer& grid, size_t places, const py::buffer& taps,
                                  const py::buffer& spectra, size_t first, const py::buffer& out,
                                  const py::buffer& noise_gains) {
    const input channel(grid, "grid"), filter(taps, "taps"), from(spectra, "spectra");
    const output to(out, "out");
    const array<float> gains(noise_gains, "noise_gains");
    const size_t count = rows_of(channel, places), carriers = 3 * places - 2;
    const size_t bins = rows_of(from, count);
    require(places >= dvbt::grid_taps && first <= bins && carriers <= bins - first &&
                filter.size() == (3 * dvbt::grid_taps - 2) * dvbt::grid_taps,
            "The grid, the taps and the spectra do not fit each other.");
    to.require_output(count * carriers, channel, filter, from);
    gains.require_output(count * carriers, channel, filter, from, to);
    unlocked released;
    for (size_t n = 0; n < count; ++n) {
      dvbt::equalize(channel.data() + n * places, places, filter.data(),
                     from.data() + n * bins + first, to.data() + n * carriers,
                     gains.data() + n * carriers);
    }
  });
}

void retime(const py::buffer& bank, size_t taps, const py::buffer& samples, uint64_t start,
            uint64_t step, const py::buffer& out) {
  const array<const float> rows(bank, "bank");
  const input from(samples, "samples");
  const output to(out, "out");
  to.require_output(to.size(), from, rows);
  const double first = start * 0x1p-32, each = step * 0x1p-32;
  require(taps % 2 == 0 && each > 0.99 && each < 1.01 && first >= 1 && from.size() < 1 << 30 &&
              first + (to.size() + dvbt::retime_chunk) * each + taps / 2 + 1 <= from.size(),
          "The step is not near 1, or the filter reaches beyond the samples.");
  const auto filter = bank_of(rows, taps);
  unlocked released;
  dvbt::retime(filter, from.data(), start, step, to.size(), to.data());
}

}  // namespace

void bind_dvbt(py::module_& module) {
  bind_stream_code(module);
  bind_reed_solomon(module);
  bind_equalizer(module);
  module.attr("RETIME_CHUNK") = dvbt::retime_chunk;
  module.def("retime", &retime);
}

}  // namespace gr::hqam::bindings
