"""Fit an equaliser, and the errors of the stages before it, to a frame's known symbols.

No decision on the payload enters, so a receiver too far to decide it fits just as well.
"""

from typing import NamedTuple

import numpy as np

from .. import _kernels
from .._arrays import Array, Samples
from . import pulses

# An output draws on this many symbols before and after its own. Echoes come from before.
BEFORE, AFTER = 12, 8
TAPS = BEFORE + 1 + AFTER


def _slope_taps() -> Samples:
    """How a symbol changes, for each symbol that the sampling comes later."""

    def raised_cosine(t: Array) -> Array:
        return np.sinc(t) * np.cos(np.pi * pulses.ROLLOFF * t) / (1 - (2 * pulses.ROLLOFF * t) ** 2)

    lags = np.arange(3.0, -4, -1)
    return ((raised_cosine(lags + 1e-4) - raised_cosine(lags - 1e-4)) / 2e-4).astype(np.complex64)


_SLOPE_TAPS = _slope_taps()


class Fit(NamedTuple):
    taps: Samples
    # The transmitter's IQ imbalance and carrier leak, which no filter undoes.
    mirror: complex
    leak: complex
    # How much of each of the `errors` to add, and the squared error that this would save, over
    # the noise of one symbol.
    corrections: Array
    saving: float


def _convolved(taps: Samples, symbols: Samples) -> Samples:
    out = np.empty(len(symbols) - len(taps) + 1, np.complex64)
    _kernels.convolve(taps, symbols, out)
    return out


def timing_slope(symbols: Samples) -> Samples:
    """Each symbol's derivative in time. Here and below, `symbols` has BEFORE and AFTER more."""
    reach = len(_SLOPE_TAPS) // 2
    return _convolved(_SLOPE_TAPS, symbols[BEFORE - reach : len(symbols) - AFTER + reach])


def fit(symbols: Samples, positions: Array, known: Samples, errors: Array) -> Fit:
    """`errors` says how the symbols at `positions` would change with each earlier estimate."""
    centre = symbols[BEFORE:].take(positions)
    # The target is the error, not the symbol: it is small, so float32 sums keep its digits.
    extra = np.array([centre.conj(), np.ones_like(centre), *errors, known - centre], np.complex64)
    gram = np.empty((TAPS + len(extra),) * 2, np.complex64)
    _kernels.gram_matrix(symbols, positions, TAPS, extra, gram)
    # With no carrier offset, the two ends' imbalances and DC look alike. A small cost on the
    # transmitter's decides for the receiver's.
    for column in (TAPS, TAPS + 1):
        gram[column, column] *= 1.02
    own = TAPS + 2
    alone, with_errors = np.empty(own, np.complex64), np.empty(len(gram) - 1, np.complex64)
    less, more = (_kernels.solve_normal(gram, len(gram), out) for out in (alone, with_errors))
    noise = max(float(gram[-1, -1].real) - more, 0) / len(known) + 1e-7
    alone[BEFORE] += 1
    return Fit(alone[:TAPS], alone[-2], alone[-1], with_errors[own:], (more - less) / noise)


def equalize(symbols: Samples, found: Fit) -> Samples:
    filtered = _convolved(found.taps, symbols)
    out = np.empty_like(filtered)
    _kernels.mix(filtered, 1, found.mirror, -found.leak, 0, 0, out)
    return out
