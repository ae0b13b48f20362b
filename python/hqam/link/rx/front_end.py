"""The receiver's first stage: clean the samples, and bring them to two a symbol."""

import numpy as np

from ... import _kernels
from ...dsp.resampling import Shifter
from ...modem.arrays import Samples
from ..format import pulses

SNAPSHOT_SAMPLES = 16384
_CLIPPING_SAMPLES = 1 << 22
_DC_SAMPLES = 1 << 16  # averaged for the DC that an offset turns into a tone


class FrontEnd:
    """`offset` is where the signal lies in the input, in symbol rates."""

    def __init__(self, sps: float, offset: float) -> None:
        self.sps = pulses.checked_sps(sps)
        self.offset = offset
        self._shift = Shifter(-offset / sps) if pulses.checked_offset(offset, sps) else None
        self._resample = None if sps == 2 else pulses.to_two_sps(sps)
        self._dc = 0j
        self._at_limit = 0.0
        self.samples = 0
        self.not_valid = 0
        self.peak = 0.0
        self.snapshot: Samples = np.empty(0, np.complex64)  # of the loudest stretch so far

    @property
    def clipping(self) -> float:
        """The share of recent I and Q values at full scale. Floats well beyond it did not clip."""
        return self._at_limit if 0 < self.peak < 1.02 else 0.0

    def _weight(self, latest: Samples, horizon: int) -> float:
        """The share of the latest samples in a mean that forgets after `horizon`."""
        return min(1, len(latest) / min(self.samples, horizon))

    def __call__(self, samples: Samples, room: Samples) -> int:
        """Write to the start of `room`, and return how many samples."""
        direct = not (self._shift or self._resample)
        clean = room[: len(samples)] if direct else np.empty_like(samples)
        peak, at_limit, not_valid = _kernels.sanitize(samples, clean)
        self.samples += len(samples)
        self._at_limit += (at_limit / 2 / len(clean) - self._at_limit) * self._weight(
            clean, _CLIPPING_SAMPLES
        )
        self.not_valid += not_valid
        if peak > 1.5 * self.peak:
            self.snapshot = clean[:0]
        if len(self.snapshot) < SNAPSHOT_SAMPLES:
            self.snapshot = np.concatenate([self.snapshot, clean[:SNAPSHOT_SAMPLES]])
        self.peak = max(self.peak, peak)
        if self._shift:
            self._dc += (_kernels.moments(clean)[0] - self._dc) * self._weight(clean, _DC_SAMPLES)
            clean = self._shift(clean, self._dc)
        if self._resample:
            clean = self._resample(clean)
        if not direct:
            room[: len(clean)] = clean
        return len(clean)
