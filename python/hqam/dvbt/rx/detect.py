"""Find OFDM in samples at the standard's rate, by the parts of it that repeat."""

from typing import NamedTuple

import numpy as np

from ...modem.arrays import Array, Samples
from ..format.mode import Shape
from .ofdm import power_of

WINDOW = 1 << 17  # samples: a dozen of the longest symbols
_SIZES = (2048, 4096, 8192)  # 4K is found only to be named.
_CELL = 4  # samples, summed before the search
_THRESHOLD = 6  # standard deviations of noise


class Symbols(NamedTuple):
    shape: Shape
    start: int  # of a guard
    carrier: float  # in turns a sample, but for whole carriers


def _cells(values: Array, size: int) -> Array:
    values = values[: len(values) // size * size]
    while size > 1:
        values, size = values[::2] + values[1::2], size // 2
    return values


def _moving_sums(values: Array, length: int) -> Array:
    sums = np.cumsum(np.insert(values, 0, 0), dtype=np.result_type(values, float))
    return sums[length:] - sums[:-length]


def flattened(samples: Samples) -> Samples:
    """Without DC, and of magnitude 1, so that no burst outweighs the rest."""
    centred = samples - samples.mean()
    return centred * (1 / np.sqrt(power_of(centred) + 1e-36))


def find_symbols(flat: Samples) -> Symbols | None:
    """The FFT size and guard whose guards best match the ends of their symbols."""
    best, found = _THRESHOLD, None
    for size in _SIZES:
        products = _cells(flat[size:] * flat[:-size].conj(), _CELL)
        for guard in (size // 32, size // 16, size // 8, size // 4):
            period, length = (size + guard) // _CELL, guard // _CELL
            count = len(products) // period
            if count < 4:
                continue
            folded = products[: count * period].reshape(count, period).sum(axis=0)
            # A tone adds the same everywhere. So do the continual pilots, with the guards' phase.
            folded -= folded.mean()
            sums = _moving_sums(np.concatenate([folded, folded[: length - 1]]), length)
            peak = int(abs(sums).argmax())
            score = abs(sums[peak]) / (count * guard * (1 - length / period)) ** 0.5
            if score > best:
                carrier = float(np.angle(sums[peak])) / (2 * np.pi * size)
                best, found = score, Symbols(Shape(size, guard), peak * _CELL, carrier)
    return found


def has_t2_preamble(flat: Samples) -> bool:
    """Whether there is a P1 symbol of DVB-T2 (EN 302 755, 9.8).

    Its 1024 samples stand between copies of their first 542 and their last 482, which are shifted
    up by one carrier.
    """
    cell, head, tail = 16, 542, 482
    if len(flat) < 4096:
        return False
    lowered = flat * np.resize(np.exp(-2j * np.pi * np.arange(1024) / 1024), len(flat)).astype("F")
    before = _moving_sums(_cells(lowered[:-head] * flat[head:].conj(), cell), head // cell)
    after = _moving_sums(_cells(lowered[tail:] * flat[:-tail].conj(), cell), tail // cell)
    after = after[2 * head // cell :]
    likeness = np.minimum(abs(before[: len(after)]) / head, abs(after) / tail)
    return bool(likeness.max() > 0.3 + 2 * np.median(likeness))
