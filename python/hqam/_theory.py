"""Exact error rates of one axis in Gaussian noise."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from . import _gains
from ._arrays import Array, Reals


def noise_sigma(energy: float, esn0_db: ArrayLike) -> Reals:
    """The noise's standard deviation on one axis."""
    esn0_db = np.asarray(esn0_db, float)
    if np.isnan(esn0_db).any():
        raise ValueError("Es/N0 is NaN, but must be a number of dB.")
    return np.sqrt(energy / 2) * 10 ** (-np.clip(esn0_db, -1000, 1000) / 20)


def level_bits(size: int, gray: bool) -> Array:
    """The bits of each level of an axis, lowest level first: shape (size, 2^size)."""
    words = np.arange(1 << size)
    if gray:
        words ^= words >> 1
    return words >> np.arange(size)[::-1, None] & 1


@cache
def _tail_weights(size: int, gray: bool) -> Reals:
    """How the chance of noise carrying level i across threshold j enters each bit's BER.

    Going outwards from the level sent, a threshold counts +1 where the bit turns wrong and -1
    where it turns right again. The upper half of the levels mirrors the lower, so is left out.
    """
    bits = level_bits(size, gray)
    half = 1 << (size - 1)
    wrong = bits[:, :half, None] ^ bits[:, None, :]
    outwards = np.where(np.arange(2 * half - 1) >= np.arange(half)[:, None], 1, -1)
    return (np.diff(wrong) * outwards).reshape(size, -1) / half


def axis_ber(gains: ArrayLike, gray: bool, sigma: Reals) -> Reals:
    """The BER of each gain's bit, strongest first: shape sigma.shape + (len(gains),).

    Only Gaussian tails are summed, never 1 minus a tail, so small rates keep all their digits.
    """
    from scipy.special import ndtr  # SciPy is slow to import, and a modem does without it.

    size = np.size(gains)
    ber = np.zeros((*sigma.shape, size))
    if size:
        levels = _gains.levels(gains)
        thresholds = (levels[:-1] + levels[1:]) / 2
        distances = abs(thresholds - levels[: len(levels) // 2, None]).ravel()
        weights = _tail_weights(size, gray)
        for index in np.ndindex(sigma.shape):
            ber[index] = np.einsum("bt,t->b", weights, ndtr(-distances / sigma[index]))
    return ber
