// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/hqam/targets.h>

#include <stdexcept>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "targets.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

namespace gr::hqam::HWY_NAMESPACE {
int64_t this_target() { return HWY_TARGET; }
}  // namespace gr::hqam::HWY_NAMESPACE

#if HWY_ONCE
#include "dispatch.h"

namespace gr::hqam {
namespace {

const std::vector<int64_t>& usable() {
  // Asked once, because asking resets Highway's choice. The macro does not ask where only one
  // target is compiled: Highway 1.0.3 would deny NEON to a Raspberry Pi 4, which lacks only AES.
  static const std::vector<int64_t> all = [] {
    std::vector<int64_t> each;
    for (int64_t left = HWY_SUPPORTED_TARGETS & HWY_TARGETS; left; left &= left - 1) {
      each.push_back(left & -left);
    }
    return each;
  }();
  return all;
}

}  // namespace

std::vector<std::string> targets() {
  std::vector<std::string> names;
  for (const int64_t target : usable()) names.emplace_back(hwy::TargetName(target));
  return names;
}

std::string current_target() { return hwy::TargetName(HQAM_DISPATCH(this_target)()); }

void use_target(const std::string& name) {
  for (const int64_t target : usable()) {
    if (name == hwy::TargetName(target)) return hwy::GetChosenTarget().Update(target);
  }
  throw std::invalid_argument("this processor has no instruction set named " + name);
}

}  // namespace gr::hqam
#endif
