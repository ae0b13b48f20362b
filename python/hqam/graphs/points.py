"""What a sweep over Es/N0 has in common, whether it measures bits or coded layers."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..modem.arrays import Array, Reals

CONFIDENCE = 0.95


def interval(wrong: Array, trials: Array | int) -> tuple[Reals, Reals]:
    """The Clopper-Pearson 95% interval. With no errors, 0 to the one-sided 95% bound."""
    from scipy.special import betaincinv

    right = trials - wrong
    tail = (1 - CONFIDENCE) / np.where(wrong, 2, 1)
    low = betaincinv(np.maximum(wrong, 1), right + 1, tail)
    high = betaincinv(wrong + 1, np.maximum(right, 1), 1 - tail)
    return np.where(wrong, low, 0), np.where(right, high, 1)


def per_bit_db(data_bits: float) -> float:
    """By how much Es/N0 exceeds Eb/N0, with so many data bits a symbol."""
    return 10 * math.log10(data_bits)


class Batch(NamedTuple):
    """Some of a point's symbols, for any worker to send."""

    esn0_db: float
    symbols: int
    seeds: np.random.SeedSequence
    wanted: Array  # for each bit or layer, whether it still needs errors


class Experiment(NamedTuple):
    """What a sweep measures."""

    measure: Callable[[Batch], Array]  # must pickle
    point: Callable[[float], Any]  # makes an empty one for an Es/N0
    data_bits: float  # a symbol
    first_batch: int
    largest_batch: int
    unit: int = 1  # the symbols that cannot be sent apart
