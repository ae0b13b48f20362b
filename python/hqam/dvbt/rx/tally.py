"""A ratio of sums, over a whole run and over its last few frames."""

_KEPT = 0.75  # of the recent sums, from one frame to the next
_FORGOTTEN = 0.1  # what is left of one error after eight frames


class Tally:
    def __init__(self) -> None:
        self._all = self._recent = (0.0, 0.0)

    def add(self, amount: float, count: float = 1) -> None:
        self._all = self._all[0] + amount, self._all[1] + count
        self._recent = _KEPT * self._recent[0] + amount, _KEPT * self._recent[1] + count

    def mean(self, recent: bool) -> float | None:
        amount, count = self._recent if recent else self._all
        return float(amount / count) if count else None

    def error_rate(self, recent: bool) -> float | None:
        """The mean of counted errors. Old ones are forgotten, and do not fade for ever."""
        return 0.0 if recent and 0 < self._recent[0] < _FORGOTTEN else self.mean(recent)
