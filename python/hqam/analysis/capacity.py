"""What a Gaussian channel can carry to several receivers. Rates are in bits a symbol."""

import numpy as np
from numpy.typing import ArrayLike

from ..modem.arrays import Reals


def alone(esn0_db: ArrayLike) -> Reals:
    """To each receiver, if it had the channel to itself."""
    return np.log2(1 + 10 ** (np.asarray(esn0_db, float) / 10))


def score(rates: ArrayLike, esn0_db: ArrayLike) -> float:
    """The share of the time that these rates would take in turns, with perfect codes."""
    return float(np.sum(np.asarray(rates) / alone(esn0_db)))


def broadcast(esn0_db: Reals, weights: Reals) -> Reals:
    """The highest rates, in these proportions, that any signal gives. The farthest comes first."""
    low, high = 0.0, 1 / score(weights, esn0_db) * len(weights)
    for _ in range(40):
        scale, power = (low + high) / 2, 0.0
        # Each receiver takes the nearer ones' signals as noise, and removes the others'.
        for db, weight in zip(esn0_db[::-1], weights[::-1], strict=True):
            power += (2 ** (scale * weight) - 1) * (power + 10 ** (-db / 10))
        low, high = (scale, high) if power <= 1 else (low, scale)
    return low * weights
