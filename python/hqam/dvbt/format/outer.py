"""Energy dispersal and the outer interleaver."""

from functools import cache

import numpy as np

from ...modem.arrays import Array
from .mode import PACKET_BYTES, WORD_BYTES

SYNC, GROUP_SYNC = 0x47, 0xB8  # The second starts a group.
GROUP = 8  # packets
BRANCHES = 12
DELAY = BRANCHES - 1  # packets, through interleaver and deinterleaver
NULL_PACKET = bytes([SYNC, 0x1F, 0xFF, 0x10]).ljust(PACKET_BYTES, b"\xff")


@cache
def _masks() -> Array:
    bits = [int(cell) for cell in reversed("100101010000000")]
    for n in range(8 * (GROUP * PACKET_BYTES - 1)):
        bits.append(bits[n] ^ bits[n + 1])
    masks = np.insert(np.packbits(bits[15:]), 0, SYNC ^ GROUP_SYNC).reshape(GROUP, PACKET_BYTES)
    masks[1:, 0] = 0
    return masks


def dispersed(packets: Array, places: Array) -> Array:
    """Scramble or unscramble packets that have these places in their groups."""
    return packets ^ _masks()[places % GROUP]


def _staggered(words: Array, starts: range) -> Array:
    count = max(0, len(words) - DELAY)
    out = np.empty((count, WORD_BYTES), np.uint8)
    for branch, start in enumerate(starts):
        out[:, branch::BRANCHES] = words[start : start + count, branch::BRANCHES]
    return out


def interleaved(words: Array) -> Array:
    """What is sent with each row of `words` but the first DELAY, which came before."""
    return _staggered(words, range(DELAY, -1, -1))


def deinterleaved(rows: Array) -> Array:
    """The word that starts in each of the rows as sent, but for the last DELAY."""
    return _staggered(rows, range(BRANCHES))
