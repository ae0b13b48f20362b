// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <hwy/highway.h>

// HWY_DYNAMIC_DISPATCH for any function, a template's instances included, which HWY_EXPORT cannot
// take in Highway 1.0. Entry 0 of such a table stands for "no target chosen yet".
#define HQAM_DISPATCH(FUNCTION)                                                    \
  [] {                                                                             \
    static constexpr decltype(&HWY_STATIC_DISPATCH(FUNCTION)) table[] = {          \
        nullptr, HWY_CHOOSE_TARGET_LIST(FUNCTION), HWY_CHOOSE_FALLBACK(FUNCTION)}; \
    auto& chosen = hwy::GetChosenTarget();                                         \
    if (!chosen.IsInitialized()) chosen.Update(HWY_SUPPORTED_TARGETS);             \
    return table[chosen.GetIndex()];                                               \
  }()
