"""Choose the gains that serve several receivers best.

Scaling all gains by x dB adds x dB to every margin. So the gains with the largest smallest margin
are, up to scale, those of least energy that just meet every target at the receivers' noise levels.
That is a smooth problem once each gain has its axis and layer, and it is solved for the most
promising ways to share each layer's bits between I and Q.
"""

import warnings
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..constellation import Constellation
from ..modem import checks, layering, theory
from ..modem.arrays import Reals
from ..modem.axes import MAX_AXIS_BITS, MIN_GAP
from ..modem.labelings import LABELINGS

BEAM_WIDTH = 64
PLANS_SOLVED = 8
DECIMALS = 4  # of gains as multiples of the weakest, so that typing them loses nothing
RANK_SLACK = 2 * 10.0**-DECIMALS  # keeps the layers in order through that rounding


@dataclass(frozen=True, eq=False)
class Design:
    """What `design` found. A negative margin is how far that layer misses its target."""

    constellation: Constellation
    margins_db: Reals


class _Plan(NamedTuple):
    """The layer of each gain of I and of Q, and a first guess at the gains; strongest first."""

    layers: tuple[tuple[int, ...], ...]
    gains: tuple[tuple[float, ...], ...]

    def extended(self, layer: int, sizes: tuple[int, int], gap: float) -> "_Plan":
        """This plan with a stronger layer on top, whose levels are `gap` from their thresholds."""
        rank_floor = max(sum(self.gains, (0.0,))) * (1 + RANK_SLACK)
        axes = []
        for layers, gains, size in zip(self.layers, self.gains, sizes, strict=True):
            for _ in range(size):
                layers, gains = (layer, *layers), (max(sum(gains) + gap, rank_floor), *gains)
            axes.append((layers, gains))
        axes.sort(key=lambda axis: (len(axis[0]), axis))  # Mirror images are one plan.
        return _Plan(*zip(*axes, strict=True))


def _plans(layers: layering.Layers, gaps: Reals) -> list[_Plan]:
    plans = [_Plan(((), ()), ((), ()))]
    for layer, size in reversed(list(enumerate(layers))):
        grown = {
            plan.extended(layer, (on_i, size - on_i), gaps[layer])
            for plan in plans
            for on_i in range(size + 1)
        }
        # Stronger layers must clear each axis's outermost level, so that counts as cost too.
        plans = sorted(
            (plan for plan in grown if max(map(len, plan.layers)) <= MAX_AXIS_BITS),
            key=lambda plan: (
                sum(np.dot(axis, axis) + (layer > 0) * sum(axis) ** 2 for axis in plan.gains),
                plan,
            ),
        )[:BEAM_WIDTH]
    return plans[:PLANS_SOLVED]


class _Problem:
    """Least energy under the targets, for one plan. The unknowns are the gains of I, then of Q."""

    def __init__(self, plan: _Plan, sigmas: Reals, targets: Reals, gray: bool) -> None:
        self._sigmas, self._targets, self._gray = sigmas, targets, gray
        self._layer = np.array(sum(plan.layers, ()))
        self._split = len(plan.layers[0])
        self.guess = np.array(sum(plan.gains, ()))
        count = len(self.guess)
        self._axes = [axis for axis in np.split(np.arange(count), [self._split]) if axis.size]
        # Each gain is its gap plus the weaker gains on its axis. Any positive gaps are legal.
        self._to_gaps = np.eye(count)
        for axis in self._axes:
            self._to_gaps[np.ix_(axis, axis)] -= np.triu(np.ones((axis.size,) * 2), 1)
        self._ranks = np.array(
            [
                np.eye(count)[a] - np.eye(count)[b] * (1 + RANK_SLACK)
                for a, b in permutations(range(count), 2)
                if self._layer[a] + 1 == self._layer[b] and (a < self._split) != (b < self._split)
            ]
        ).reshape(-1, count)

    def _slack(self, gains: Reals) -> tuple[Reals, Reals]:
        """Each layer's room to its target, and the gradient. In sigmas, it is nearly linear."""
        from scipy.special import ndtr, ndtri

        ber, slope = np.zeros(len(self._sigmas)), np.zeros((len(self._sigmas), len(gains)))
        for axis in self._axes:
            distances, weights = theory.tail_terms(axis.size, self._gray)
            for layer in set(self._layer[axis]):
                weight = weights[self._layer[axis] == layer].sum(0) / np.sum(self._layer == layer)
                z = np.einsum("tk,k->t", distances, gains[axis]) / self._sigmas[layer]
                ber[layer] += np.sum(weight * ndtr(-z))
                density = weight * np.exp(-z * z / 2) / self._sigmas[layer]
                slope[layer, axis] += np.einsum("t,tk->k", density, distances)
        depth = -ndtri(np.clip(ber, 1e-200, 0.999))
        return depth + ndtri(self._targets), slope * np.exp(depth * depth / 2)[:, None]

    def solve(self, tilt: float) -> tuple[Reals, Reals]:
        """The best gains near the guess, with I's gaps first scaled by `tilt`."""
        from scipy.optimize import minimize

        gaps = self._to_gaps @ self.guess
        to_gains = np.linalg.inv(self._to_gaps) * gaps
        energy = self.guess @ self.guess
        ranks = self._ranks @ to_gains / abs(self._ranks @ to_gains).sum(1, keepdims=True)
        result = minimize(
            lambda x: np.sum((to_gains @ x) ** 2) / energy,
            np.where(np.arange(len(gaps)) < self._split, tilt, 1.0),
            jac=lambda x: 2 * (to_gains @ x) @ to_gains / energy,
            method="SLSQP",
            bounds=[(0.01 * gaps.min() / gap, 100) for gap in gaps],
            constraints={
                "type": "ineq",
                "fun": lambda x: np.concatenate([self._slack(to_gains @ x)[0], ranks @ x]),
                "jac": lambda x: np.vstack([self._slack(to_gains @ x)[1] @ to_gains, ranks]),
            },
            options={"ftol": 1e-8, "maxiter": 60},
        )
        gains = to_gains @ result.x
        gains = (gains / gains.min()).round(DECIMALS)
        return gains[: self._split], gains[self._split :]


def design(
    layers: ArrayLike, esn0_db: ArrayLike, ber: ArrayLike, *, labeling: str = "gray"
) -> Design:
    """Find the gains that make the smallest margin, in dB, as large as it can be.

    Args:
        layers: The bits of each layer, strongest first.
        esn0_db: The Es/N0 of each layer's receiver.
        ber: The mean BER that a layer may have: one for all, or one for each.

    >>> design(layers=(2, 4), esn0_db=(12, 32), ber=1e-3).margins_db.round(1).tolist()
    [0.7, 0.7]
    """
    from scipy.special import ndtri

    sizes = layering.checked(layers)
    snrs = np.array(layering.one_each(esn0_db, "esn0_db", sizes))
    for snr in snrs.tolist():
        checks.esn0_db(snr)
    each_ber = np.repeat(ber, len(sizes)) if np.size(ber) == 1 else ber
    targets = theory.checked_ber(layering.one_each(each_ber, "ber", sizes))
    gray = checks.one_of(labeling, "labeling", LABELINGS) != "natural"
    sigmas = theory.noise_sigma(1, snrs)
    # A receiver far better than the others would get gains too small for float32 to resolve.
    sigmas = np.maximum(sigmas, sigmas.max() * 4 * MIN_GAP * 2 ** (sum(sizes[:-1]) / 2))
    best = None
    for number, plan in enumerate(_plans(sizes, sigmas * np.maximum(-ndtri(targets), 0.3))):
        problem = _Problem(plan, sigmas, targets, gray)
        # From equal axes the solver keeps them equal, so the best plan also starts from unequal.
        for tilt in (1, 0.3) if number == 0 else (1,):
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Values in x were outside bounds")
                i, q = problem.solve(tilt)
            try:
                c = Constellation(*((i, q) if i.size else (q, i)), labeling=labeling)
            except ValueError:  # The gains span more than float32 resolves.
                continue
            margins = snrs - c.required_esn0_db(targets, sizes)
            if best is None or margins.min() > best.margins_db.min() + 1e-4:
                best = Design(c, margins)
    if best is None:
        raise ValueError(
            f"Receivers {np.ptp(snrs):g} dB apart need gains too far apart for 32-bit samples. "
            "Lower the highest Es/N0."
        )
    return best
