"""Measure how much of a signal its converter has clipped."""

import numpy as np

from ..modem.arrays import Samples


def clipped_share(samples: Samples) -> float:
    """The share of I and Q values at a converter's full scale, whatever that is."""
    sizes = abs(samples.view(np.float32))
    peak = sizes.max(initial=0)
    at_limit = np.count_nonzero(sizes >= 0.99 * peak)
    below = np.count_nonzero(sizes >= 0.93 * peak) - at_limit
    # Values pile up at a limit. A few steps of noise leave none just below their peak.
    piled = 0.99 <= peak < 1.02 or (at_limit > max(below, 3) and below)
    return at_limit / len(sizes) if piled else 0.0
