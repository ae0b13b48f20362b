// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/hqam/soft.h>

#include <cmath>
#include <optional>

#include "arrays.h"

namespace gr::hqam::bindings {
namespace {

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

}  // namespace

void bind_soft(py::module_& module) {
  module.def("llr_float32", &checked_soft_demodulate<float>);
  module.def("llr_int8", &checked_soft_demodulate<int8_t>);
}

}  // namespace gr::hqam::bindings
