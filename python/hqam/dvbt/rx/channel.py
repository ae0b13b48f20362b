"""Estimate the channel in time and frequency, and from it each cell's value and variance."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ... import _kernels
from ...modem.arrays import Array, Samples
from ..format.carriers import BOOST
from ..format.mode import PERIOD
from .ofdm import Timing, median, power_of, references
from .paths import Paths

# The Doppler shifts that a filter in time is made for, in turns a symbol. The pilots allow 1/8.
_DOPPLERS = (0.0004, 0.0015, 0.005, 0.012, 0.025, 0.05, 0.1)
_TESTED_PILOTS = 45
_SNAPSHOTS = 8  # symbols that the paths are taken from


class Cells(NamedTuple):
    """A row for each symbol, with all its carriers."""

    values: Samples
    variances: Array
    snr: float  # C/N: all carriers' power over the noise on them


@lru_cache(maxsize=128)
def _time_filter(rows: int, doppler: float, noise: float, spoiled: tuple[int, ...]) -> Array:
    """For each symbol, the Wiener weights of each symbol's scattered pilots."""
    times = np.arange(rows)
    correlation = np.sinc(2 * doppler * (times[:, None] - times))
    noises = np.where(np.isin(times, spoiled), 1e3, noise)
    weights = np.empty((rows, rows), np.float32)
    for phase in range(PERIOD):
        own = slice(phase, None, PERIOD)
        among = correlation[own, own] + np.diag(noises[own])
        weights[:, own] = np.linalg.solve(among, correlation[own]).T
    return weights


def _filled(pilots: Samples, weights: Array) -> Samples:
    grid = np.empty((len(weights), PERIOD * pilots.shape[1] - 3), np.complex64)
    _kernels.fill_grid(pilots, len(pilots), weights, grid)
    return grid


def _best_time_filter(continual: Samples) -> tuple[Array, float]:
    """Try each filter on the continual pilots, as if they were scattered. Returns the best, and
    the variance of the noise that it leaves."""
    rows = len(continual)
    steps = power_of(np.diff(continual, axis=0)).mean(axis=1)
    jumps = np.minimum(np.append(steps, np.inf), np.insert(steps, 0, np.inf))
    typical = median(steps) + 1e-20
    spoiled = jumps > 4 * typical
    # The filter in frequency will take out most of the noise, so this one may let more through.
    share = typical / 8 / (median(power_of(continual).mean(axis=1)) + 1e-20)
    noise = 4.0 ** round(np.log2(np.clip(share, 1e-5, 1)) / 2)
    filters = [_time_filter(rows, f, noise, tuple(np.flatnonzero(spoiled))) for f in _DOPPLERS]
    tried, places = np.flatnonzero(~spoiled)[::3], np.arange(PERIOD * continual.shape[1] - 3)
    weights = np.array(filters)[:, tried]
    guesses = _filled(continual, weights.reshape(-1, rows)).reshape(len(filters), len(tried), -1)
    guesses -= continual[tried][:, places // PERIOD]
    unused = tried[:, None] % PERIOD != places % PERIOD
    misses = np.einsum("fsp,sp->f", power_of(guesses), unused / np.float32(unused.sum()))
    gains = np.square(weights).sum(axis=2).mean(axis=1) / PERIOD
    variance = float(np.min(misses / (1 + gains)))
    best = np.argmin(misses - 0.6 * variance * gains)
    return filters[best], variance * gains[best]


class Estimate:
    """The channel during some symbols, of which the first starts a period.

    It rests on these symbols alone, so the ones that are `wanted` should have a few on each side.
    """

    def __init__(
        self, spectra: Samples, timing: Timing, phasors: Samples, wanted: slice = slice(None)
    ) -> None:
        self._carriers = carriers = timing.carriers
        self._spectra, self._phasors = spectra[wanted], phasors[wanted, None]
        steadied = phasors.conj()[:, None] / np.float32(BOOST)
        tested = carriers.continual[:: -(-len(carriers.continual) // _TESTED_PILOTS)]
        continual = references(spectra, carriers, tested) * steadied
        # A tone on one of them would decide the choice alone.
        unrest = power_of(np.diff(continual, axis=0)).mean(axis=0)
        calm = np.compress(unrest <= 10 * median(unrest), continual, axis=1)
        weights, noise = _best_time_filter(calm)
        pilots = np.zeros((len(spectra), carriers.count // 12 + 1), np.complex64)
        for phase in range(PERIOD):
            which = slice(3 * phase, carriers.count, 12)
            seen = spectra[phase::PERIOD, carriers.first_bin :][:, which] * carriers.signs[which]
            pilots[phase::PERIOD, : seen.shape[1]] = seen
        self._grid = _filled(pilots * steadied, weights[wanted])
        self._grid *= self._phasors
        some = slice(None, None, -(-len(self._grid) // _SNAPSHOTS))
        tps_cells = references(self._spectra[some], carriers, carriers.tps)
        self.paths = Paths(timing.shape, self._grid[some], noise, tps_cells)

    def cells(self) -> Cells:
        """The wanted symbols, which must be whole periods."""
        carriers, grid = self._carriers, self._grid
        self.paths.mend(grid)
        values = np.empty((len(grid), carriers.count), np.complex64)
        gains = np.empty(values.shape, np.float32)
        _kernels.equalize_cells(
            grid, grid.shape[1], self.paths.taps(), self._spectra, carriers.first_bin, values, gains
        )

        def noise_at(which: Array) -> Array:
            """On some pilots, given for each symbol of a period."""
            at = (carriers.count * np.arange(PERIOD)[:, None] + which).ravel()
            got, gain = (np.take(each.reshape(-1, PERIOD * carriers.count), at, 1) for each in both)
            noise = power_of(got - np.float32(BOOST) * carriers.signs[which].ravel()) / gain
            return noise.reshape(len(values), -1) + 1e-12

        both, phases = (values, gains), 3 * np.arange(PERIOD)[:, None]
        # The scattered pilots show how the noise is spread, but the estimate has soaked some up.
        spread = noise_at(np.arange(0, carriers.count - 1, 12) + phases)
        by_symbol = spread.mean(axis=1, keepdims=True)
        by_symbol /= median(by_symbol)
        by_symbol[by_symbol < 1.5] = 1
        by_carrier = np.pad((spread / by_symbol).mean(axis=0), 1, "edge")
        by_carrier = by_carrier[:-2] + by_carrier[1:-1] + by_carrier[2:]
        by_carrier = np.repeat(by_carrier / median(by_carrier), 12)
        by_carrier = np.append(by_carrier, by_carrier[-1])
        # So its level comes from the continual pilots, in the symbols where they went unused.
        unused = np.tile(carriers.continual % 12 != phases, (len(values) // PERIOD, 1))
        levels = noise_at(np.tile(carriers.continual, (PERIOD, 1))) / by_symbol
        levels = (levels * unused).sum(axis=0) / unused.sum(axis=0)
        level = levels[levels <= 3 * median(levels)].mean()
        signal = np.mean(1 / gains[::5]) * carriers.power / carriers.count
        gains *= by_carrier * level
        if by_symbol.max() > 1:
            gains *= by_symbol
        return Cells(values, gains, float(signal / level))
