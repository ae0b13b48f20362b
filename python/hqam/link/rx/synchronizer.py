"""From a frame's samples to its symbols. lib/link/synchronizer.h does the work."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ... import _kernels
from ...constellation import Constellation, structure_of
from ...modem.arrays import Array, Samples
from ..format import frame, pulses
from .detector import Preamble

# Samples needed before a frame's first symbol and after its last.
LEAD = 2 * (pulses.HALF_SPAN + _kernels.TAPS_BEFORE + 2)
_TRAIL = 2 * (pulses.HALF_SPAN + _kernels.TAPS_AFTER + 2)
# Above this wander, the error of the phase between pilots adds more than 0.1 dB to the noise.
_RESTLESS_WANDER = 1e-4
# Decisions can serve as pilots if each level is this many sigmas from its thresholds.
_TRUSTED_SIGMAS = 2


def span_length(symbols: int) -> int:
    """The samples that a frame of so many symbols needs, from LEAD before its first."""
    return LEAD + int(2 * symbols * (1 + _kernels.MAX_CLOCK)) + _TRAIL


class Recovered(NamedTuple):
    payload: Samples
    noise_var: float
    frequency: float  # in turns a symbol
    wander: float  # of the phase
    clock: float


# Waits for a frame that the second thread is recovering.
Recovery = Callable[[], Recovered]


class Synchronizer:
    def __init__(self) -> None:
        self._kernel = _kernels.Synchronizer(pulses.matched_bank())

    def read_head(
        self, samples: Samples, at: Preamble, layout: frame.Layout
    ) -> tuple[Samples, Preamble]:
        """The head's symbols, good enough for QPSK, and the preamble measured more closely."""
        head = np.empty(layout.head_symbols, np.complex64)
        closer = self._kernel.read_head(samples, at, layout.head_positions, layout.head_known, head)
        return head, Preamble(*closer)

    def recover(self, samples: Samples, at: Preamble, positions: Array, known: Samples) -> Recovery:
        """Start on a frame. All symbols but the payload are `known`.

        `samples` have the frame's `span_length`, and must stay as they are until it is recovered.
        """
        payload = np.empty(positions[-1] + 1 - len(positions), np.complex64)
        job = self._kernel.recover(samples, at, positions, known, payload)
        return lambda: Recovered(payload, *job.result())


def steadied(got: Recovered, c: Constellation) -> Samples:
    """The payload, with the phase followed from symbol to symbol where that helps and is safe."""
    payload = got.payload
    if got.wander < _RESTLESS_WANDER or not len(payload):
        return payload
    if structure_of(c).closest / 2 <= _TRUSTED_SIGMAS * (got.noise_var / 2) ** 0.5:
        return payload
    positions, out = np.arange(len(payload), dtype=np.int32), np.empty_like(payload)
    _kernels.Track(payload, positions, c.modulate(c.demodulate(payload))).apply(payload, out)
    return out
