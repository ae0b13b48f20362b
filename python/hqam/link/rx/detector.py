"""Find preambles in a stream at two samples a symbol."""

from typing import NamedTuple

import numpy as np

from ... import _kernels
from ...modem.arrays import Samples
from ..format import frame, pulses

# A preamble at an Es/N0 of -2 dB has a likeness of 0.35 +- 0.045, and noise one of about 0.06.
MIN_LIKENESS = 0.19
# At -2 dB the preamble explains 0.2 of the power; chance explains 0.04.
MIN_MATCH = 0.09
_STEP = _kernels.LIKENESS_STEP
# A peak must be the highest within one preamble on each side, which covers its own side lobes.
LOOK_AROUND = 2 * frame.PREAMBLE_SYMBOLS


def _shaped_segment() -> Samples:
    times = np.arange(-_kernels.PULSE_TAIL, 2 * len(frame.SEGMENT) + _kernels.PULSE_TAIL) / 2
    shapes = pulses.pulse(times[:, None] - np.arange(len(frame.SEGMENT)))
    return (shapes * frame.SEGMENT).sum(axis=1).astype(np.complex64)


_SEGMENT = _shaped_segment()


class Preamble(NamedTuple):
    start: float  # of its first symbol, in samples
    frequency: float  # in turns a sample, once the spectrum is the right way round
    mirrored: bool  # I and Q are swapped


def scan(samples: Samples) -> tuple[list[Preamble], int]:
    """The preambles that start from LOOK_AROUND on, and how many samples were searched."""
    windows = (len(samples) - _kernels.LIKENESS_REACH) // _STEP + 1
    searched = windows * _STEP - 2 * LOOK_AROUND
    if searched <= 0:
        return [], 0
    found = []
    signs = frame.SEGMENT_SIGNS
    for window in _kernels.find_preambles(signs, samples, LOOK_AROUND // _STEP, MIN_LIKENESS):
        first = window * _STEP - _kernels.ACQUIRE_MARGIN
        start, frequency, mirrored, match = _kernels.acquire(signs, _SEGMENT, samples[first:])
        if match > MIN_MATCH:
            found.append(Preamble(first + start, frequency, mirrored))
    return found, searched
