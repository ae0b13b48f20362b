"""Hand a constellation to GNU Radio's own blocks."""

from typing import Any

from gnuradio import digital

from ..constellation import Constellation
from .base.constellation import checked


def to_digital(constellation: Constellation) -> Any:
    """A `digital.constellation` with the same points and labels, for equalisers and loops.

    >>> to_digital(Constellation.qam(64, alpha=2)).arity()
    64
    """
    c = checked(constellation)
    rotations = 4 if c.i_gains == c.q_gains else 2
    unscaled = digital.constellation.NO_NORMALIZATION
    return digital.constellation_calcdist(c.points.tolist(), [], rotations, 1, unscaled).base()
