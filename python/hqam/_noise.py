"""Gaussian noise."""

import numpy as np

from . import _checks
from ._arrays import Samples

Seed = int | np.random.SeedSequence | None


class Noise:
    """A stream of complex noise that depends on the seed, and not on how it is cut into calls."""

    def __init__(self, seed: Seed) -> None:
        if not isinstance(seed, np.random.SeedSequence | None):
            seed = _checks.whole(seed, "seed", 0)
        self._rng = np.random.Generator(np.random.SFC64(seed))

    def add(self, samples: Samples, noise_var: float, out: Samples) -> None:
        parts = out.view(np.float32)
        self._rng.standard_normal(dtype=np.float32, out=parts)
        parts *= np.float32(np.sqrt(noise_var / 2))
        parts += samples.view(np.float32)
