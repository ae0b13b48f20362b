"""Layers: groups of a symbol's bits, ranked by the gains that carry them."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .arrays import Words, word_dtype
from .axes import MAX_AXIS_BITS, Gains
from .labelings import Subchannel

Layers = tuple[int, ...]


def checked(layers: ArrayLike, bits_per_symbol: int | None = None) -> Layers:
    array = np.atleast_1d(layers)
    if array.ndim != 1 or not array.size or array.dtype.kind not in "iuf":
        raise ValueError(f"layers is {layers!r}, but must give each layer's bits, such as (2, 4).")
    sizes = tuple(checks.whole(size, "A layer's size", 1) for size in array.tolist())
    if bits_per_symbol is not None and sum(sizes) != bits_per_symbol:
        raise ValueError(
            f"The layers {sizes} have {sum(sizes)} bits, but a symbol has {bits_per_symbol}. "
            f"Make them add up to {bits_per_symbol}."
        )
    if sum(sizes) > 2 * MAX_AXIS_BITS:
        raise ValueError(f"The layers {sizes} have {sum(sizes)} bits, but at most 16 fit a symbol.")
    return sizes


def one_each(values: ArrayLike, name: str, layers: Layers) -> list[float]:
    array = np.atleast_1d(values)
    if array.shape != (len(layers),):
        raise ValueError(f"There are {len(layers)} layers, so {name} needs {len(layers)} values.")
    return [checks.finite(value, name) for value in array.tolist()]


def ranked(label: Sequence[Subchannel]) -> tuple[int, ...]:
    """The bits of a label, strongest gain first, and I before Q on a tie."""
    # Gains that differ only by rounding are a tie.
    strength = [each.gain * (1 + 1e-9 * (each.axis == 0)) for each in label]
    return tuple(sorted(range(len(label)), key=lambda bit: -strength[bit]))


def split(bits: tuple[int, ...], layers: Layers) -> tuple[tuple[int, ...], ...]:
    return tuple(bits[a:b] for a, b in pairwise(accumulate(layers, initial=0)))


def merged(words: Sequence[Words], layers: Layers) -> Words:
    """Join each layer's words into words that hold all the ranked bits."""
    result = words[0].astype(word_dtype(sum(layers)))
    for part, size in zip(words[1:], layers[1:], strict=True):
        result <<= size
        result |= part
    return result


def grids(layers: Layers) -> list[tuple[int, int]]:
    """Each layer's bits on I and on Q. An odd bit goes to the axis that has fewer so far."""
    found, lead = [], 0
    for size in layers:
        on_i = size // 2 + (size % 2 == 1 and (lead < 0 or (lead == 0 and size == 1)))
        found.append((on_i, size - on_i))
        lead += 2 * on_i - size
    return found


def superposed(layers: ArrayLike, power: ArrayLike) -> tuple[Gains, Gains]:
    """The gains of a sum of uniform QAMs, one a layer, with these shares of the power."""
    layers = checked(layers)
    shares = np.array(
        [checks.positive(p, "A power share") for p in one_each(power, "power", layers)]
    )
    shares /= shares.sum()
    axes: tuple[list[float], list[float]] = ([], [])
    workable: list[float] = []  # the shares from the last layer back, raised where too small
    complaint = ""
    for number, grid, share in zip(
        range(len(layers), 0, -1), grids(layers)[::-1], shares[::-1], strict=True
    ):
        energy = sum(4**size - 1 for size in grid) / 3
        unit, weaker = math.sqrt(share / energy), axes[0] + axes[1]
        overlap = max(sum(axis) for axis, size in zip(axes, grid, strict=True) if size)
        outranked = max(weaker, default=0)
        # On a tie I ranks first, so only a layer on I alone may equal the next one's gain.
        if unit <= overlap * (1 + 1e-9) or unit < outranked * (1 + (1e-6 if grid[1] else -1e-10)):
            floor = max(overlap, outranked)
            fault = "its points would overlap" if overlap >= outranked else "it would be the weaker"
            complaint = complaint or (
                f"Layer {number} needs more than {floor**2 * energy / sum(workable):.4g} times "
                f"the power of the layers after it, or {fault}."
            )
            unit = floor + min(weaker)
        workable.append(unit**2 * energy)
        for axis, size in zip(axes, grid, strict=True):
            axis += [unit * 2**p for p in range(size)]
    if complaint:
        example = ", ".join(f"{share / sum(workable):.4g}" for share in reversed(workable))
        raise ValueError(f"{complaint} Shares of ({example}) would do.")
    return tuple(axes[0]), tuple(axes[1])
