"""A stream's bit rate beside the rate that the air can carry, whatever the signal."""

import time
from collections import deque
from collections.abc import Callable

from ..output import bit_rate

_RECENT_S = 3


def rate_text(rate: float, per_symbol: bool) -> str:
    """Where the symbol rate is unknown, symbols stand in for seconds."""
    return f"{rate:.3f} bit/symbol" if per_symbol else bit_rate(rate)


class Gauge:
    """Measures `count`, in bytes, against `clock`, in seconds or with `per_symbol` in symbols."""

    def __init__(
        self, count: Callable[[], int], clock: Callable[[], float], per_symbol: bool = False
    ) -> None:
        self._count, self._clock, self._per_symbol = count, clock, per_symbol
        self._first = self._reading()
        self._readings = deque([self._first])

    def _reading(self) -> tuple[float, int, float]:
        return time.monotonic(), self._count(), self._clock()

    def text(self, recent: bool) -> str:
        """The rate of the last few seconds, or of the whole run."""
        self._readings.append(latest := self._reading())
        while self._readings[1][0] < latest[0] - _RECENT_S:
            self._readings.popleft()
        _, count, then = self._readings[0] if recent else self._first
        passed = latest[2] - then
        return rate_text(passed and 8 * (latest[1] - count) / passed, self._per_symbol)
