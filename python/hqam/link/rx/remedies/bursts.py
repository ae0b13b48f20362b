"""Find the symbols of a frame that a burst has hit, or that are missing."""

import numpy as np

from ....constellation import Constellation
from ....modem.arrays import Array, Reals, Samples

CELL = 16  # symbols, judged together with the cell on either side
# A cell's power scatters by up to 0.15 of the usual, in noise.
_LOUD, _QUIET = 1.9, 0.3
# Its error scatters more, since the few symbols beyond the constellation's edge weigh much.
_WRONG = 4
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


def by_level(samples: Samples, count: int) -> tuple[Array, Array] | None:
    """Which of `count` symbols are far too loud, and which too quiet. `samples` start with them."""
    cells = _cells(samples[: 2 * count], 2 * CELL)
    if len(cells) < 8 or not cells.any():
        return None
    usual = np.median(cells[cells > 0])
    smooth = _smoothed(cells)
    loud, quiet = smooth > _LOUD * usual, smooth < _QUIET * usual
    return (_widened(loud, count), _widened(quiet, count)) if loud.any() or quiet.any() else None


def by_error(payload: Samples, c: Constellation) -> Array | None:
    """Which symbols lie far from any point. That shows weaker bursts, while the SNR is high."""
    cells = _cells(payload - c.modulate(c.demodulate(payload)), CELL)
    if len(cells) < 8:
        return None
    smooth = _smoothed(cells)
    wrong = smooth > _WRONG * np.median(smooth)
    return _widened(wrong, len(payload)) if wrong.any() else None
