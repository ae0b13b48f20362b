"""Gaussian noise."""

import numpy as np

from .. import _kernels
from . import checks

Seed = int | np.random.SeedSequence | None


def noise_source(seed: Seed) -> _kernels.Noise:
    """A stream of noise, which is new each time if there is no seed."""
    if not isinstance(seed, np.random.SeedSequence):
        seed = np.random.SeedSequence(None if seed is None else checks.whole(seed, "seed", 0))
    return _kernels.Noise(list(map(int, seed.generate_state(64))))
