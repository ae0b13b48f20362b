"""The channel's paths: their delays, and the filter and FFT window that suit them."""

from functools import cache

import numpy as np

from ... import _kernels
from ...modem.arrays import Array, Samples
from ..format.carriers import carriers_of
from ..format.mode import Shape
from .ofdm import power_of

_TAPS = _kernels.GRID_TAPS
_BINS_A_SAMPLE = 1.5  # of delay
_ABOVE_NOISE, _BELOW_PEAK = 10, 1e-5  # what counts as a path
_MAX_SPURS = 4


@cache
def _taper(carriers: int) -> Array:
    """Its sidelobes are too low to be taken for paths."""
    return np.kaiser(carriers, 9).astype(np.float32)


class Paths:
    """Delays are in samples after the FFT window's start. From 0 to the guard, they do no harm.

    Args:
        grid: Some symbols' channel at every third carrier, with noise of variance `noise`.
        tps_cells: The same symbols' TPS `references`.
    """

    def __init__(self, shape: Shape, grid: Samples, noise: float, tps_cells: Samples) -> None:
        from scipy import fft

        self._shape, self._size = shape, shape.fft // 2
        taper = _taper(shape.carriers)[::3]
        responses = fft.ifft(grid * taper, self._size)
        # In these units, the powers add up to the grid's, and noise spreads evenly.
        profile = power_of(responses).mean(axis=0) * (self._size / np.sum(taper**2))
        floor = max(noise / self._size, 1.5 * np.sort(profile)[self._size // 5], 1e-20)
        bar = min(max(_ABOVE_NOISE * floor, _BELOW_PEAK * profile.max()), profile.max())
        bins = np.flatnonzero(profile >= bar)
        self._powers = profile[bins].astype(float) + 1e-20
        self._bins = self._unwrapped(bins, responses[:, bins], tps_cells)
        self._noise = max(floor * self._size, 1e-6 * self._powers.sum())
        self._correlation = self._over_carriers(self._bins, self._powers)

    def _over_carriers(self, bins: Array, values: Array) -> Array:
        from scipy import fft

        spread = np.zeros((*values.shape[:-1], 3 * self._size), np.result_type(values, "F"))
        spread[..., bins] = values
        return fft.fft(spread)

    def _unwrapped(self, bins: Array, responses: Samples, tps_cells: Samples) -> Array:
        """The grid shows a delay only up to a third of the FFT, so a long echo looks like a
        shorter one that comes early. The TPS carriers, which lie off the grid, tell them apart."""
        size, middle = self._size, self._shape.guard / 2 * _BINS_A_SAMPLE
        found = {}
        # The delays begin after a wide gap. A weak path, which may be noise, must not hide one.
        for least in (0, 1e-3, 3e-2):
            strong = bins[self._powers >= least * self._powers.max()]
            gaps = np.diff(strong, prepend=strong[-1] - size)
            for first in ((strong - gaps // 2) % size)[gaps >= min(gaps.max(), size / 5)]:
                later = bins + size * (bins < first)
                later -= size * round((np.average(later, weights=self._powers) - middle) / size)
                found[later.tobytes()] = later
        choices = list(found.values())
        if len(choices) == 1:
            return choices[0]
        which = carriers_of(self._shape.fft).tps
        seen = tps_cells * _taper(self._shape.carriers)[which]

        def misfit(choice: Array) -> float:
            expected = self._over_carriers(choice, responses)[:, which]
            match = abs((seen * expected.conj()).real.sum(axis=1))  # whichever the TPS bit is
            return float(power_of(expected).sum() - 2 * match.sum())

        return min(choices, key=misfit)

    @property
    def window_shift(self) -> float:
        """By how many samples the FFT window should come later, for the least interference."""
        guard, delays = self._shape.guard, self._bins / _BINS_A_SAMPLE
        low, high = delays.min(), delays.max()
        while high - low > 0.25:
            middle = (low + high) / 2
            apart = delays - middle
            # Where no path is outside the guard, the slight second term centres them.
            pull = np.sign(apart) * (abs(apart) > guard / 2) + 0.004 * apart / guard
            low, high = (middle, high) if (pull * self._powers).sum() > 0 else (low, middle)
        return float(low + high - guard) / 2

    @property
    def beyond_guard(self) -> float:
        """The share of the power that no FFT window keeps within the guard."""
        apart = self._bins / _BINS_A_SAMPLE - self.window_shift - self._shape.guard / 2
        return float(np.average(abs(apart) > 0.55 * self._shape.guard, weights=self._powers))

    def _solved(self, columns: Array) -> Array:
        """Divide by the covariance of neighbours on the grid. LAPACK would keep all cores busy."""
        from scipy.linalg import solve_toeplitz

        covariance = self._correlation[: 3 * len(columns) : 3].copy()
        covariance[0] += self._noise
        return solve_toeplitz(covariance, columns, check_finite=False)

    def taps(self) -> Samples:
        """Wiener's weights, for `_kernels.equalize_cells`."""
        apart = 3 * np.arange(_TAPS)[:, None] - np.arange(3 * _TAPS - 2)
        return np.ascontiguousarray(self._solved(self._correlation[apart]).T.conj(), np.complex64)

    def mend(self, grid: Samples) -> None:
        """Replace the few places that DC or a tone has spoiled by what their neighbours say."""
        half = _TAPS // 2
        # These weights give what the middle place has beyond the others' best guess.
        surprise = self._solved(np.eye(2 * half + 1)[half]).conj()
        surprise = (surprise / surprise[half]).astype(np.complex64)
        for _ in range(_MAX_SPURS):
            misses = power_of(np.convolve(grid[len(grid) // 2], surprise[::-1], "valid"))
            if misses.max() <= 20 * max(misses.mean(), self._noise):
                return
            around = grid[:, misses.argmax() :][:, : len(surprise)]
            around[:, half] -= (around * surprise).sum(axis=1)
