"""The rules that a constellation's gains obey, and the gains of the usual constellations."""

import math

import numpy as np
from numpy.typing import ArrayLike

from . import checks

Gains = tuple[float, ...]

MAX_AXIS_BITS = 8
# Samples are float32. Summing and cancelling 8 gains can be off by 2^-21 of the outermost level,
# so a level needs more room than that to come back as it was sent.
MIN_GAP = 2.0**-20
# The range in which the kernels' products of two gains stay well inside float32.
SMALLEST, LARGEST = 1e-12, 1e9


def checked(values: ArrayLike, axis: str) -> Gains:
    """Return one axis's gains, strongest first, or say what is wrong with them."""
    array = np.atleast_1d(values)
    if array.ndim != 1 or array.dtype.kind not in "iuf":
        raise ValueError(f"{axis} gains are {values!r}, but must be numbers, such as [4, 2, 1].")
    if len(array) > MAX_AXIS_BITS:
        raise ValueError(f"{axis} has {len(array)} gains, but an axis takes at most 8.")
    gains = sorted(checks.positive(float(gain), f"{axis} gain") for gain in array)
    for p, gain in enumerate(gains):
        weaker = sum(gains[:p])
        if gain <= weaker:
            raise ValueError(
                f"{axis} gain {gain:g} does not exceed {weaker:g}, the sum of the weaker gains, "
                f"so their points would overlap. Raise it above {weaker:g}."
            )
        room = sum(MIN_GAP * each for each in gains)
        if gain - weaker < room:
            raise ValueError(
                f"{axis} gain {gain:.10g} puts points too close for 32-bit samples to tell apart. "
                f"Raise it above {weaker + 2 * room:.10g}."
            )
    return tuple(reversed(gains))


def scaled(i_gains: Gains, q_gains: Gains, normalize: bool) -> tuple[Gains, Gains]:
    if not i_gains + q_gains:
        raise ValueError("There are no gains. Give at least one, on I or on Q.")
    if normalize:
        for size in (max, lambda gains: math.hypot(*gains)):  # In two steps, against overflow.
            scale = size(i_gains + q_gains)
            i_gains, q_gains = (tuple(gain / scale for gain in axis) for axis in (i_gains, q_gains))
    for gain in i_gains + q_gains:
        if not SMALLEST <= gain <= LARGEST:
            raise ValueError(
                f"A gain of {gain:g} is outside {SMALLEST:g} to {LARGEST:g}, the range that "
                "32-bit samples serve. Bring the gains closer to 1."
            )
    return i_gains, q_gains


def axis_sizes(bits: int) -> tuple[int, int]:
    """How many of a QAM's bits lie on I and on Q."""
    return (1, 0) if bits == 1 else (bits // 2, bits - bits // 2)


def qam(order: int, stretch: float, alpha: float) -> tuple[Gains, Gains]:
    order = checks.whole(order, "The order", 2, 4**MAX_AXIS_BITS)
    bits = order.bit_length() - 1
    if order != 1 << bits:
        raise ValueError(f"The order {order} is no power of two. Use {1 << bits} or {2 << bits}.")
    stretch, alpha = checks.positive(stretch, "stretch"), checks.positive(alpha, "alpha")

    def axis(size: int, scale: float) -> Gains:
        gains = [2.0**p for p in reversed(range(size))]
        if gains:
            gains[0] += alpha - 1
        return tuple(scale * gain for gain in gains)

    i_size, q_size = axis_sizes(bits)
    return axis(i_size, stretch), axis(q_size, 1)


def levels(gains: ArrayLike) -> np.ndarray:
    """An axis's levels from lowest to highest, which is the order of their zig-zag words."""
    result = np.zeros(1)
    for gain in np.asarray(gains, float)[::-1]:
        result = np.concatenate([result - gain, result + gain])
    return result
