"""Measure what a receiver gives: its level, its clipping, and whether it keeps its rate."""

import math
import time

import numpy as np

from ...modem.arrays import Samples

_FULL_SCALE = 0.99
_JITTER_S = 0.05


def _dbfs(power: float) -> float | None:
    return 10 * math.log10(power) if power > 1e-20 else None


class Meter:
    """0 dBFS is a tone whose I and Q reach full scale. A level is None if there is none at all."""

    def __init__(self, samp_rate_hz: float) -> None:
        self._rate_hz = samp_rate_hz
        self.samples = self._clipped = 0
        self._sum, self._energy = 0j, 0.0
        self._arrivals: list[tuple[float, int]] = []

    def add(self, samples: Samples) -> None:
        self.samples += len(samples)
        self._arrivals.append((time.monotonic(), self.samples))
        values = samples.view(np.float32)
        self._sum += complex(samples.sum(dtype=np.complex128))
        self._energy += float(np.square(values).sum(dtype=np.float64))
        self._clipped += int(np.count_nonzero(abs(values) >= _FULL_SCALE))

    @property
    def dc_dbfs(self) -> float | None:
        return _dbfs(abs(self._sum / self.samples) ** 2)

    @property
    def level_dbfs(self) -> float | None:
        """Without the DC."""
        return _dbfs(self._energy / self.samples - abs(self._sum / self.samples) ** 2)

    @property
    def clipping(self) -> float:
        """The share of I and Q values at full scale."""
        return self._clipped / 2 / self.samples

    @property
    def missing(self) -> float:
        """The share of samples that never came, by the clock. A slow USB link loses them silently.

        A piece can come late but never early, so the promptest of each half are compared.
        """
        if len(self._arrivals) < 4:
            return 0
        times, counts = np.transpose(self._arrivals)
        lags, half = times - counts / self._rate_hz, len(times) // 2
        behind_s = lags[half:].min() - lags[:half].min()
        return float(behind_s / (times[half] - times[0])) if behind_s > _JITTER_S else 0
