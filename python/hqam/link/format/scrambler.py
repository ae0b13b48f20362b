"""The pseudo-random sequence behind the pilots and the scramblers, and a scattered order."""

import itertools
import math
from functools import cache, lru_cache

import numpy as np

from ...modem.arrays import Array

_PERIOD = 2**18 - 1
_LONGEST = 1 << 20  # bits of one layer in one frame


@cache
def _sequence() -> Array:
    """s[n] = s[n - 11] ^ s[n - 18], from 18 ones, for as long as any start needs."""
    s = np.ones(_PERIOD + _LONGEST, np.uint8)
    done, scale = 18, 1
    while done < len(s):
        # Squaring the polynomial doubles both lags, so ever longer runs follow at once.
        if done >= 36 * scale:
            scale *= 2
        count = min(11 * scale, len(s) - done)
        s[done : done + count] = s[done - 11 * scale :][:count] ^ s[done - 18 * scale :][:count]
        done += count
    return s


def bits(start: int, count: int) -> Array:
    return _sequence()[start % _PERIOD :][:count]


@cache
def _packed_from(bit: int) -> Array:
    return np.packbits(_sequence()[bit:])


def packed(start: int, count: int) -> Array:
    """The same as `count` bytes."""
    byte, bit = divmod(start % _PERIOD, 8)
    return _packed_from(bit)[byte : byte + count]


@cache
def _signs() -> Array:
    return 1 - 2 * _sequence().view(np.int8)


def signs(start: int, count: int) -> Array:
    """The same as factors, which undo a scrambler on LLRs."""
    return _signs()[start % _PERIOD :][:count]


@lru_cache(maxsize=64)
def scattered(count: int) -> Array:
    """The place of each of an LDPC block's symbols. A lost run must not take whole columns."""
    step = next(each for each in itertools.count(382 * count // 1000) if math.gcd(each, count) == 1)
    return np.arange(count) * step % count
