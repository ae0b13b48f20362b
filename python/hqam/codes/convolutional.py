"""The convolutional code of constraint length 7, on terminated blocks, and its puncturing."""

import numpy as np

from ..modem.arrays import Array

TAIL_BITS = 6
# Which of the code's output bits are sent.
PUNCTURING = {"1/2": "11", "2/3": "1110", "3/4": "111001", "5/6": "1110011001"}


def data_bits(rate: str, sent_bits: int) -> int:
    """The most data that a block of `sent_bits` holds."""
    pattern = PUNCTURING[rate]
    return sent_bits * len(pattern) // (2 * pattern.count("1")) - TAIL_BITS


def kept_bits(rate: str, data_bytes: int) -> Array:
    """The places, in a block's unpunctured output, of the bits that are sent."""
    marks = [mark == "1" for mark in PUNCTURING[rate]]
    return np.flatnonzero(np.resize(marks, 2 * (8 * data_bytes + TAIL_BITS)))
