"""The samples that the receiver's stages work on."""

from collections.abc import Callable

import numpy as np

from ...modem.arrays import Samples


class SampleBuffer:
    """The latest part of a stream, addressed by each sample's number in the whole.

    The second thread reads samples where they lie, so they never move. Instead, a full array gives
    way to a spare one, and is used again only when all who borrowed from it are done.
    """

    def __init__(self, size: int) -> None:
        self._array, self._spare = np.zeros((2, size), np.complex64)
        self._first = 0  # the number of the array's first sample
        self._borrowers: list[Callable[[], object]] = []
        self._spare_borrowers: list[Callable[[], object]] = []
        self.end = 0  # of what has been written

    def span(self, first: int, end: int) -> Samples:
        return self._array[first - self._first : end - self._first]

    def room(self, count: int, keep_from: int) -> Samples:
        """Where to write up to `count` more samples. Add to `end` as many as are written."""
        if self.end + count > self._first + len(self._array):
            for wait in self._spare_borrowers:
                wait()
            self._borrowers, self._spare_borrowers = [], self._borrowers
            self._spare[: self.end - keep_from] = self.span(keep_from, self.end)
            self._array, self._spare, self._first = self._spare, self._array, keep_from
        return self.span(self.end, self.end + count)

    def lend(self, wait: Callable[[], object]) -> None:
        """Keep the samples as they are until a call of `wait` has returned."""
        self._borrowers.append(wait)
