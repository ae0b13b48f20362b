"""Find the symbols of a frame that a burst has hit, or that are missing."""

from typing import NamedTuple

import numpy as np

from ....constellation import Constellation
from ....modem.arrays import Array, Reals, Samples

CELL = 16  # symbols, judged together with the cell on either side
# A cell's power scatters by up to 0.15 of the usual, in noise.
_LOUD, _QUIET = 1.9, 0.3
# Its error scatters more, since the few symbols beyond the constellation's edge weigh much.
_WRONG = 4
_EDGE_CELLS = 4  # in which a burst's level comes from the usual. Fading takes longer.
_MOST = 0.6  # of a frame. More is no burst.


def _cells(values: Samples, size: int) -> Reals:
    """The energy of each. The last overlaps the one before, so as to reach the end."""
    parts = values[: len(values) // size * size].view(np.float32).reshape(-1, 2 * size)
    return np.append(np.einsum("cv,cv->c", parts, parts), np.sum(abs(values[-size:]) ** 2))


def _smoothed(cells: Reals) -> Reals:
    return np.convolve(np.concatenate([cells[:1], cells, cells[-1:]]), [1 / 3] * 3, "valid")


def _widened(flags: Array, count: int) -> Array:
    """From a flag a cell to one a symbol. The equaliser and the pulses smear a burst's ends."""
    flags = _smoothed(flags) > 0
    return np.resize(np.repeat(flags, CELL), count) & (flags.mean() <= _MOST)


class Levels(NamedTuple):
    loud: Array  # a flag a symbol
    quiet: Array
    gradual: bool  # The level moves, but in no step.

    @property
    def hit(self) -> Array:
        return self.loud | self.quiet


def _has_step(flags: Array, levels: Reals) -> bool:
    usual = (levels > 0.7) & (levels < 1.4)
    first, later = np.s_[:-_EDGE_CELLS], np.s_[_EDGE_CELLS:]
    return bool(np.any(flags[first] & usual[later] | usual[first] & flags[later]))


def by_level(samples: Samples, count: int) -> Levels | None:
    """Which of `count` symbols are far too loud, and which too quiet. `samples` start with them."""
    cells = _cells(samples[: 2 * count], 2 * CELL)
    if len(cells) < 8 or not cells.any():
        return None
    levels = _smoothed(cells) / np.median(cells[cells > 0])
    loud, quiet = levels > _LOUD, levels < _QUIET
    if not (loud.any() or quiet.any()):
        return None
    # Where the signal fades, its loudest symbols are its best.
    loud &= _has_step(levels > 1.3 * _LOUD, levels) or loud.sum() < 2 * _EDGE_CELLS
    gradual = not (loud.any() or _has_step(quiet, levels))
    return Levels(_widened(loud, count), _widened(quiet, count), gradual)


def by_error(payload: Samples, c: Constellation) -> Array | None:
    """Which symbols lie far from any point. That shows weaker bursts, while the SNR is high."""
    cells = _cells(payload - c.modulate(c.demodulate(payload)), CELL)
    if len(cells) < 8:
        return None
    smooth = _smoothed(cells)
    wrong = smooth > _WRONG * np.median(smooth)
    return _widened(wrong, len(payload)) if wrong.any() else None
