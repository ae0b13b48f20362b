"""The receiver's first stage: clean the samples, keep the latest, and read them at any rate."""

import math

import numpy as np

from ... import _kernels
from ...dsp.clipping import clipped_share
from ...dsp.resampling import Resampler, Shifter
from ...modem.arrays import Samples
from ..format.filters import low_pass

_MAX_RATIO, _REDUCED_RATIO = 2, 1.5  # A higher sample rate is first brought down.
_NEARLY_STANDARD = 1e-4  # Up to here, the faster filter errs by under -55 dB.
_AVERAGED_SAMPLES = 1 << 22  # for DC and clipping
_SNAPSHOT_SAMPLES = 1 << 17
_CLIPPING_SAMPLES = 8192  # of each piece, that are looked at


class FrontEnd:
    """Times count the samples that it keeps, which come at `ratio` times the standard's rate.

    Args:
        offset: Where the signal lies, in turns for each sample of the input.
    """

    def __init__(self, oversampling: float, offset: float) -> None:
        self.ratio = oversampling if oversampling <= _MAX_RATIO else _REDUCED_RATIO
        self._shift = Shifter(-offset) if offset else None
        self._reduce = None
        if self.ratio != oversampling:
            taps, phases = 8 * math.ceil(oversampling), math.ceil(512 / oversampling)
            bank = low_pass(self.ratio / 2 / oversampling, taps, phases)
            self._reduce = Resampler(bank, oversampling / self.ratio)
        # Below the standard's rate, a signal's images lie close beside it.
        self._taps = 8 * math.ceil(3 * self.ratio - 0.01) if self.ratio > 0.999 else 64
        self._bank = np.repeat(low_pass(0.5 / max(self.ratio, 1), self._taps, 512), 2, axis=1)
        self._kept: Samples = np.empty(0, np.complex64)
        self._first = self._needed = self.end = 0
        self._dc = 0j
        self.samples = self.not_valid = 0
        self.clipping = 0.0  # the share of recent I and Q values
        self.snapshot = self._kept  # of the input's loudest stretch
        self._snapshot_peak = 0.0

    def put(self, samples: Samples) -> None:
        clean = np.empty_like(samples)
        peak, not_valid = _kernels.sanitize(samples, clean)
        self.samples += len(clean)
        self.not_valid += not_valid
        weight = min(1, len(clean) / min(self.samples, _AVERAGED_SAMPLES))
        some = clean[:: -(-len(clean) // _CLIPPING_SAMPLES)].copy()
        self.clipping += (clipped_share(some) - self.clipping) * weight
        if peak > 1.5 * self._snapshot_peak:
            self.snapshot, self._snapshot_peak = clean[:0], peak
        if len(self.snapshot) < _SNAPSHOT_SAMPLES:
            self.snapshot = np.concatenate([self.snapshot, clean[:_SNAPSHOT_SAMPLES]])
        if self._shift:
            self._dc += (_kernels.moments(clean)[0] - self._dc) * weight
            clean = self._shift(clean, self._dc)
        self._keep(self._reduce(clean) if self._reduce else clean)

    def renew_snapshot(self) -> None:
        self._snapshot_peak = -1

    def flush(self) -> None:
        if self._reduce:
            self._keep(self._reduce(np.zeros(self._reduce.taps // 2, np.complex64)))

    def _keep(self, samples: Samples) -> None:
        if self.end + len(samples) > self._first + len(self._kept):
            held = self._kept[self._needed - self._first : self.end - self._first]
            if (size := 2 * (len(held) + len(samples))) > len(self._kept):
                self._kept = np.empty(size + size // 4, np.complex64)
            self._kept[: len(held)], self._first = held, self._needed
        self._kept[self.end - self._first :][: len(samples)] = samples
        self.end += len(samples)

    def forget(self, before: float) -> None:
        self._needed = min(self.end, max(self._needed, int(before) - self._taps))

    def read(self, start: float, step: float, count: int) -> Samples:
        """The signal at the times start + n * step. It is 0 where no samples are kept."""
        first = math.floor(start) - self._taps // 2
        end = math.ceil(start + (count + _kernels.RETIME_CHUNK) * step) + self._taps
        low, high = (min(max(time, self._needed), self.end) for time in (first, end))
        span = self._kept[low - self._first : high - self._first]
        if len(span) < end - first:
            before = min(max(low - first, 0), end - first)
            span = np.pad(span, (before, end - first - before - len(span)))
        out = np.empty(count, np.complex64)
        kernel = _kernels.retime if abs(step - 1) < _NEARLY_STANDARD else _kernels.resample
        kernel(
            self._bank, 2 * self._taps, span, int((start % 1 + 1) * 2**32), round(step * 2**32), out
        )
        return out
