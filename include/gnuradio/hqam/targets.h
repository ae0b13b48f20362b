// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

namespace gr::hqam {

/// The instruction sets that were compiled in and that this processor has, best first.
std::vector<std::string> targets();

/// The instruction set that the kernels use: the best, unless use_target() chose another.
std::string current_target();

/// Make the whole process use one of targets(), for tests and benchmarks. Throws
/// std::invalid_argument for any other name. No kernel may be running.
void use_target(const std::string& name);

}  // namespace gr::hqam
