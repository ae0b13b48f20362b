// SPDX-License-Identifier: GPL-3.0-or-later
#include <pybind11/stl.h>

#include "arrays.h"
#include "codes/convolutional.h"

namespace gr::hqam::bindings {
namespace {

// Both methods take any number of whole blocks.
void bind_convolutional(py::module_& module) {
  using code = codes::convolutional_code;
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

void bind_codes(py::module_& module) { bind_convolutional(module); }

}  // namespace gr::hqam::bindings
