"""The values that a radio can take, as its driver lists them."""

import math
from collections.abc import Sequence

Ranges = Sequence[tuple[float, float]]


def within(value: float, ranges: Ranges, name: str, unit: str) -> float:
    if ranges and not any(low <= value <= high for low, high in ranges):
        raise ValueError(
            f"The radio has no {name} of {value:.10g} {unit}. It takes {listed(ranges)}."
        )
    return value


def listed(ranges: Ranges) -> str:
    spans = [f"{low:.10g}" + f" to {high:.10g}" * (high > low) for low, high in sorted(ranges)]
    return ", ".join(spans if len(spans) < 7 else [*spans[:3], "...", spans[-1]])


def next_up(
    wanted: float, ranges: Ranges, least: float = 0, most: float = math.inf
) -> float | None:
    """Of the values from `least` to `most`, the lowest that reaches `wanted`, or else the highest.

    >>> next_up(2.4, [(10, 10), (2.5, 2.5)]), next_up(12, [(10, 10), (2.5, 2.5)])
    (2.5, 10)
    """
    cut = [(max(low, least), min(high, most)) for low, high in ranges]
    nearest = [min(max(wanted, low), high) for low, high in cut if low <= high]
    return min((each for each in nearest if each >= wanted), default=max(nearest, default=None))
