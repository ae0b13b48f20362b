"""Choose the layers and gains that carry most to several receivers, with the LDPC codes.

For given sizes of the layers this is a smooth problem in the gaps between the levels. The sizes are
found by climbing from a guess, which the broadcast capacity gives.
"""

import warnings
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from ..codes.ldpc import MAX_RATE, MIN_RATE
from ..constellation import Constellation
from ..modem import layering, theory
from ..modem.arrays import Reals
from ..modem.axes import MAX_AXIS_BITS
from . import capacity, information, thresholds

DECIMALS = 3  # of gains as multiples of the weakest
# Keeps the layers in order through that rounding and a header's.
_RANK_SLACK = 0.004
_RATES = np.linspace(0, 0.97, 195)
# Beyond the least rate, so that rounding the gains leaves a layer above it.
_LEAST_RATE = MIN_RATE + 0.002
_SHARE_OF_CAPACITY = 0.85  # for the guess


class Choice(NamedTuple):
    throughput: float  # the factor from the weights to bits a symbol
    layers: layering.Layers
    constellation: Constellation


class _Problem:
    """The unknowns are the logarithms of the gaps, I before Q, and then the throughput."""

    def __init__(self, layers: layering.Layers, esn0_db: Reals, weights: Reals) -> None:
        self._layers, self._weights = np.array(layers), weights
        self._sigmas = theory.noise_sigma(1, thresholds.at_decoder_db(esn0_db))
        self._needs = [thresholds.needed_information(_RATES, layers, k) for k in range(len(layers))]
        sizes = np.array(layering.grids(layers)).T
        # Equal axes are solved as one.
        self._copies = 2 if np.array_equal(*sizes) else 1
        self._sizes = sizes[: 2 // self._copies]
        self._axis = np.repeat(np.arange(len(self._sizes)), self._sizes.sum(axis=1))
        self._layer = np.concatenate([np.repeat(np.arange(len(layers)), n) for n in self._sizes])
        same_axis = self._axis[:, None] == self._axis
        # Each gain is its gap plus the weaker gains on its axis.
        self._to_gains = np.linalg.inv(np.eye(len(self._axis)) - np.triu(same_axis, 1))
        self._ranked = np.nonzero(~same_axis & (self._layer[:, None] + 1 == self._layer))
        self._latest: tuple[bytes, Reals, Reals] | None = None

    def _gains(self, x: Reals) -> tuple[Reals, Reals]:
        """At a mean energy of 1, and how they change with the unknown gaps."""
        slopes = self._to_gains * np.exp(x[:-1])
        slopes /= np.sqrt(self._copies * np.sum(slopes.sum(axis=1) ** 2))
        gains = slopes.sum(axis=1)
        return gains, slopes - self._copies * np.outer(gains, gains @ slopes)

    def _rate(self, gains: Reals, layer: int) -> tuple[float, Reals]:
        """The code rate that a layer can have, and how it changes with the gains."""
        bits, slope = 0.0, np.zeros(len(gains))
        for axis, sizes in enumerate(self._sizes):
            if sizes[layer]:
                mine, first = self._axis == axis, sizes[:layer].sum()
                depths = slice(first, first + sizes[layer])
                more, slope[mine] = information.with_gradient(
                    gains[mine], depths, self._sigmas[layer]
                )
                bits += more
        share, needs = self._copies / self._layers[layer], self._needs[layer]
        at = np.searchsorted(needs, bits * share).clip(1, len(needs) - 1)
        steepness = (_RATES[at] - _RATES[at - 1]) / (needs[at] - needs[at - 1])
        return _RATES[at] + (bits * share - needs[at]) * steepness, slope * share * steepness

    def _room(self, x: Reals) -> tuple[Reals, Reals]:
        """What must not be negative, and its gradient."""
        if self._latest and self._latest[0] == x.tobytes():
            return self._latest[1:]
        gains, by_gap = self._gains(x)
        rates, slopes = map(
            np.array, zip(*(self._rate(gains, k) for k in range(len(self._layers))), strict=True)
        )
        wanted, (above, below) = self._weights / self._layers, self._ranked
        by_log = by_gap / gains[:, None]
        room = [
            rates - x[-1] * wanted,
            rates - _LEAST_RATE,
            np.log(gains[above] / gains[below]) - _RANK_SLACK,
        ]
        rows = np.vstack([slopes @ by_gap, slopes @ by_gap, by_log[above] - by_log[below]])
        by_throughput = np.pad(-wanted, (0, len(rows) - len(wanted)))
        self._latest = x.tobytes(), np.concatenate(room), np.column_stack([rows, by_throughput])
        return self._latest[1:]

    def solve(self, guess: float) -> Choice | None:
        from scipy.optimize import minimize

        most = MAX_RATE * np.min(self._layers / self._weights)
        # Start with each layer's levels about as far apart as its receiver's noise is wide.
        gaps = np.log(self._sigmas[self._layer])
        result = minimize(
            lambda x: -x[-1] / guess,
            np.append(gaps, min(guess, most) / 2),
            jac=lambda x: np.append(np.zeros(len(gaps)), -1 / guess),
            method="SLSQP",
            bounds=[*((gap - 3, gap + 2.5) for gap in gaps), (0, most)],
            constraints={
                "type": "ineq",
                "fun": lambda x: self._room(x)[0],
                "jac": lambda x: self._room(x)[1],
            },
            options={"ftol": 2e-5, "maxiter": 40},
        )
        if not self._room(result.x)[0].min() > -5e-4:
            return None
        gains = self._gains(result.x)[0]
        gains = (gains / gains.min()).round(DECIMALS)
        i, q = (gains[self._axis == axis] for axis in (0, 2 - self._copies))
        try:
            return Choice(result.x[-1], tuple(self._layers.tolist()), Constellation(i, q))
        except ValueError:  # The gains span more than float32 resolves.
            return None


def _neighbours(layers: layering.Layers) -> Iterator[layering.Layers]:
    for layer, step in product(range(len(layers)), (2, -2, 1, -1)):
        yield (*layers[:layer], layers[layer] + step, *layers[layer + 1 :])


def best_choice(esn0_db: Reals, weights: Reals, any_will_do: bool = False) -> Choice | None:
    """None if even the sturdiest code cannot serve all. The farthest receiver comes first."""
    weights = weights / weights.sum()
    rates = _SHARE_OF_CAPACITY * capacity.broadcast(thresholds.at_decoder_db(esn0_db), weights)
    tried: dict[layering.Layers, Choice | None] = {}

    def best_of(candidates: list[layering.Layers], floor: float) -> Choice | None:
        for layers in candidates:
            legal = min(layers) > 0 and sum(layers) <= 2 * MAX_AXIS_BITS
            if legal and layers not in tried and MAX_RATE * np.min(layers / weights) > floor:
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Values in x were outside bounds")
                    tried[layers] = _Problem(layers, esn0_db, weights).solve(rates.sum())
        # Of two that are nearly as good, the one with fewer bits is quicker and sturdier.
        found = filter(None, tried.values())
        return max(
            found, key=lambda each: each.throughput * 0.998 ** sum(each.layers), default=None
        )

    smallest = list(product((1, 2), repeat=len(weights)))
    if any_will_do:
        return next(filter(None, (best_of([layers], 0) for layers in smallest)), None)
    guesses = [tuple(step * int(np.ceil(rate / 0.86 / step)) for rate in rates) for step in (2, 1)]
    best, before = best_of(guesses, 0) or best_of(smallest, 0), None
    while best and best is not before:
        before, best = best, best_of(list(_neighbours(best.layers)), best.throughput)
    return best


def highest_rate(c: Constellation, layers: layering.Layers, layer: int, esn0_db: float) -> float:
    """The highest code rate at which a layer loses at most 1% of its blocks."""
    has = c.mutual_information(thresholds.at_decoder_db(esn0_db), layers)[layer]
    needs = thresholds.needed_information(_RATES, layers, layer)
    return min(float(np.interp(has / layers[layer], needs, _RATES)), MAX_RATE)
