"""Checks of the numbers and names that users pass."""

import math
import numbers
from collections.abc import Collection
from typing import Any


def finite(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{name} is {value!r}, but must be a finite number.")
    return float(value)


def positive(value: Any, name: str) -> float:
    if finite(value, name) <= 0:
        raise ValueError(f"{name} is {value:g}, but must be above 0.")
    return float(value)


def between(value: Any, name: str, low: float, high: float) -> float:
    if not low <= finite(value, name) <= high:
        raise ValueError(f"{name} is {value:g}, but must be from {low:g} to {high:g}.")
    return float(value)


def esn0_db(value: Any) -> float:
    return between(value, "Es/N0", -300, 300)


def whole(value: Any, name: str, low: int, high: float = math.inf) -> int:
    if finite(value, name) != int(value) or not low <= value <= high:
        span = f"{low} or more" if high == math.inf else f"from {low} to {high}"
        raise ValueError(f"{name} is {value}, but must be a whole number, {span}.")
    return int(value)


def one_of(value: Any, name: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} is {value!r}, but must be one of {', '.join(choices)}.")
    return value
