"""What the report says of a signal."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ... import _kernels
from ...dsp import bands, spectrum
from ...modem.arrays import Array
from ..format import header
from .received import Frame
from .remedies import echoes, interference
from .snapshot import Snapshot
from .synchronizer import Synchronizer

_MER_SYMBOLS = 1024
_TONE_REACH = 1.25  # symbol rates, beyond which the front end's filter removes a tone
_KEPT_SAMPLES = 8192


def decibels(ratio: float | np.floating[Any]) -> float:
    return 10 * math.log10(min(max(float(ratio), 1e-30), 1e30))


class Reading:
    """What is kept of a frame. Most is measured only when a report asks for it."""

    def __init__(self, got: Frame) -> None:
        self.frame = got
        self.header = got.header
        self.snr_db = -decibels(got.payload.noise_var)
        wanted = _KEPT_SAMPLES if got.lost_layers else 2 * got.header.layout.head_symbols + 128
        self._samples = got.capture.samples[:wanted].copy()

    @property
    def power(self) -> float:
        return spectrum.power_without_dc(self._samples)

    @cached_property
    def mer_db(self) -> float:
        c, (symbols, _, trust) = header.constellation_of(self.header.shape), self.frame.payload
        symbols = symbols if trust is None else symbols[trust > 0]
        symbols = np.ascontiguousarray(symbols[:: len(symbols) // _MER_SYMBOLS or 1])
        if not len(symbols):
            return self.snr_db
        error = _kernels.moments(symbols - c.modulate(c.demodulate(symbols)))[1]
        return -decibels(error + 1e-12 if error < 1e12 else 1e12)

    @cached_property
    def channel(self) -> Array:
        """The taps at `echoes.LAGS`, during the head."""
        capture, size = self.frame.capture, self.header.layout.head_symbols
        known, found = capture.known[:size], self.frame.recovered
        symbols, _ = Synchronizer().read(
            self._samples,
            capture.preamble,
            capture.positions[:size],
            known,
            found.clock,
            found.image,
        )
        fit = echoes.fit_head(symbols, known)
        return fit.taps if fit and fit.taps.any() else (echoes.LAGS == 0) + 0j

    @property
    def delay_spread(self) -> float:
        """The rms of the paths' delays, in symbols."""
        power = abs(self.channel) ** 2
        mean = np.average(echoes.LAGS, weights=power)
        return math.sqrt(np.average((echoes.LAGS - mean) ** 2, weights=power))

    @cached_property
    def over_floor_db(self) -> float:
        """The SNR that the noise beside the signal would leave it."""
        cells = spectrum.density(self._samples, 256) + 1e-60
        centre = self.frame.recovered.frequency / 2
        side = -1 if centre > 0 else 1  # The other may lie on the slope of the front end's filter.
        beside = spectrum.between(cells, *sorted([centre + side * 0.33, centre + side * 0.38]))
        level = np.median(spectrum.between(cells, centre - 0.18, centre + 0.18))
        return decibels(level / np.median(beside) - 1)

    @cached_property
    def rate_error(self) -> float:
        """By how much the symbol rate is higher than the receiver takes it to be; 0 if unknown."""
        found = bands.symbol_rates(self._samples, self.frame.recovered.frequency / 2, 0.49, 0.51)
        return 2 * found[0] - 1 if found else 0


def surroundings(snapshot: Snapshot, centre: float, sps: float) -> dict[str, list[dict[str, Any]]]:
    """The tones and neighbours of a signal at `centre`, in turns a sample."""
    if len(snapshot.samples) < max(4096, 512 * sps):
        return {"tones": [], "neighbours": []}

    def density(*edges: float) -> float:
        low, high = sorted(centre + each / sps for each in edges)
        return float(np.median(spectrum.between(snapshot.density, low, high)))

    own = density(-0.4, 0.4)
    power = own / sps
    places = [(spectrum.wrapped(tone.frequency - centre) * sps, tone) for tone in snapshot.tones]
    return {
        "tones": [
            {"offset": offset, "level_db": decibels(tone.power / power)}
            for offset, tone in places
            if abs(offset) < _TONE_REACH and tone.power > 1e-4 * power
        ],
        "neighbours": [
            {"edge": each.edge, "level_db": decibels(density(*each) / own)}
            for each in interference.neighbours(snapshot.cells, centre, sps, least=1.5)
        ],
    }
