"""The ways in which people write a code rate."""

from collections.abc import Mapping
from contextlib import suppress


def spelled(rate: object, values: Mapping[str, float]) -> object:
    """A code's name among `values`, also from its rate as a number such as 0.5, "0.67" or 1."""
    name = str(rate).strip().lower()
    with suppress(ValueError):
        for known, value in values.items():
            if abs(float(name) - value) < 0.007:  # 0.66 is 2/3 cut short.
                return known
    return name if isinstance(rate, str) else rate
