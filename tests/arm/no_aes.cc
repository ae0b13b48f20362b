// SPDX-License-Identifier: GPL-3.0-or-later
// Preloaded, this hides the cryptography instructions, which every processor of qemu's has and a
// Raspberry Pi 3 or 4 lacks. Highway 1.0.3 takes a processor without them for one without NEON.
#include <sys/auxv.h>

extern "C" unsigned long __getauxval(unsigned long type);

extern "C" unsigned long getauxval(unsigned long type) noexcept {
  const unsigned long cryptography = HWCAP_AES | HWCAP_PMULL | HWCAP_SHA1 | HWCAP_SHA2;
  return __getauxval(type) & ~(type == AT_HWCAP ? cryptography : 0);
}
