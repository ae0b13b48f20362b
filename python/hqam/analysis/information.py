"""An axis's mutual information and its gradient, quickly enough for a search.

`Constellation.mutual_information` is the reference. This integrates over the received value instead
of over the noise at each level, which takes one table of likelihoods in all.
"""

from functools import cache

import numpy as np

from ..modem import theory
from ..modem.arrays import Reals

_STEP_SIGMAS, _REACH_SIGMAS = 0.5, 5


@cache
def _labels(size: int) -> tuple[Reals, Reals]:
    """For each level: the sign of each gain, and whether each Gray bit is 1, then whether 0."""
    ones = theory.level_bits(size, gray=True).T
    return 2.0 * theory.level_bits(size, gray=False).T - 1, np.stack([ones, 1.0 - ones], axis=-1)


def with_gradient(gains: Reals, depths: slice, sigma: float) -> tuple[float, Reals]:
    """The bits that the gains at `depths` carry together, and how that changes with each gain."""
    signs, labels = _labels(len(gains))
    members = labels[:, depths].reshape(len(signs), -1)
    levels = signs @ gains / sigma
    # The lower half mirrors the upper.
    values = np.arange(_STEP_SIGMAS / 2, levels[-1] + _REACH_SIGMAS, _STEP_SIGMAS)
    distances = (values[:, None] - levels).clip(-30, 30)
    likelihoods = np.exp(-0.5 * distances * distances)
    groups = likelihoods @ members
    logs = np.log2(2 * groups / (groups[:, :1] + groups[:, 1:2]))
    weight = 2 * _STEP_SIGMAS / np.sqrt(2 * np.pi) / len(levels)
    by_level = np.sum(((likelihoods * distances).T @ logs) * members, axis=1)
    return weight * float(np.sum(groups * logs)), weight / sigma * by_level @ signs
