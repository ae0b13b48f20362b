"""The Reed-Solomon code of DVB: 16 parity bytes repair any 8 bytes of a word of up to 255."""

import numpy as np

from .. import _kernels
from ..modem.arrays import Array

PARITY_BYTES = 16
MAX_ERRORS = PARITY_BYTES // 2


def encode(data: Array) -> Array:
    """Each row of bytes, followed by its parity."""
    words = np.empty((len(data), data.shape[1] + PARITY_BYTES), np.uint8)
    words[:, :-PARITY_BYTES] = data
    _kernels.reed_solomon_encode(words, words.shape[1])
    return words


def repair(words: Array) -> Array:
    """Repair each row in place. Returns the bits changed in each, or -1 if it is beyond repair."""
    changed = np.empty(len(words), np.int32)
    _kernels.reed_solomon_repair(words, words.shape[1], changed)
    return changed
