"""Exact error rates and information rates of one axis in Gaussian noise.

SciPy is imported where it is used, since it is slow to import and a modem does without it.
"""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from . import axes
from .arrays import Array, Reals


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


def checked_ber(ber: ArrayLike) -> Reals:
    ber = np.asarray(ber, float)
    for value in ber.flat:
        if not 1e-100 <= value < 0.5:
            raise ValueError(f"The BER is {value:g}, but must be at least 1e-100 and below 0.5.")
    return ber


@cache
def tail_terms(size: int, gray: bool) -> tuple[Reals, Reals]:
    """An axis's BERs as `weights @ Q(distances @ gains / sigma)`. Returns distances, weights.

    There is a term for noise that carries each level across each threshold. Going outwards from
    the level, a threshold counts +1 where the bit turns wrong and -1 where it turns right again.
    The upper half of the levels mirrors the lower, and terms at equal distances are merged.
    """
    bits, half = level_bits(size, gray), 1 << (size - 1)
    outwards = np.where(np.arange(2 * half - 1) >= np.arange(half)[:, None], 1, -1)
    weights = (np.diff(bits[:, :half, None] ^ bits[:, None, :]) * outwards).reshape(size, -1)
    levels = 2 * level_bits(size, gray=False).T - 1
    thresholds = (levels[:-1] + levels[1:]) // 2
    distances = ((thresholds - levels[:half, None]) * outwards[..., None]).reshape(-1, size)
    _, first, term = np.unique(distances @ 5 ** np.arange(size), True, True)
    return distances[first] * 1.0, np.array([np.bincount(term, row) for row in weights]) / half


def axis_ber(gains: ArrayLike, gray: bool, sigma: Reals) -> Reals:
    """The BER of each gain's bit, strongest first: shape sigma.shape + (len(gains),).

    Only Gaussian tails are summed, never 1 minus a tail, so small rates keep all their digits.
    """
    from scipy.special import ndtr

    size = np.size(gains)
    ber = np.zeros((*sigma.shape, size))
    if size:
        distances, weights = tail_terms(size, gray)
        lengths = np.einsum("tk,k->t", distances, np.asarray(gains, float))
        for index in np.ndindex(sigma.shape):
            ber[index] = np.einsum("bt,t->b", weights, ndtr(-lengths / sigma[index]))
    return ber


def axis_ser(gains: ArrayLike, sigma: Reals) -> Reals:
    """The chance of deciding any wrong level."""
    from scipy.special import ndtr

    levels = axes.levels(gains)
    return 2 * ndtr(-np.diff(levels) / 2 / sigma[..., None]).sum(axis=-1) / len(levels)


def axis_information(gains: ArrayLike, gray: bool, sigma: Reals) -> Reals:
    """The mutual information between each gain's bit and the sample, shaped as `axis_ber`."""
    size, levels = np.size(gains), axes.levels(gains)
    rates = np.zeros((*sigma.shape, size))
    if not size:
        return rates
    bits, half = level_bits(size, gray), len(levels) // 2
    same = (bits[:, :half, None] == bits[:, None, :]).transpose(1, 2, 0).astype(float)
    # The trapezoid rule converges exponentially on a Gaussian.
    noise = np.linspace(-8, 8, 161)
    density = np.exp(-(noise**2) / 2)
    for index in np.ndindex(sigma.shape):
        offsets = (levels[:half, None, None] - levels) / sigma[index] + noise[:, None]
        likelihoods = np.exp(-(offsets**2) / 2)
        doubt = np.log2(likelihoods.sum(axis=-1, keepdims=True) / (likelihoods @ same))
        rates[index] = 1 - np.average(doubt.mean(axis=0), axis=0, weights=density)
    return rates.clip(0, 1)
