"""From samples to the spectra of their symbols."""

from typing import NamedTuple

import numpy as np

from ... import _kernels
from ...modem.arrays import Array, Samples
from ..format.carriers import Carriers, carriers_of
from ..format.mode import Shape
from .front_end import FrontEnd

SLACK = 16  # samples of an FFT window that may lie beyond either end of a recording


class Timing(NamedTuple):
    """Where a signal's symbols lie, in the front end's time and in frequency."""

    shape: Shape
    start: float  # of a symbol's FFT window
    step: float  # from one of the signal's samples to the next
    carrier: float  # in turns for each of those, once any mirroring is undone
    mirrored: bool = False

    @property
    def carriers(self) -> Carriers:
        return carriers_of(self.shape.fft)

    @property
    def symbol_time(self) -> float:
        return self.shape.samples * self.step

    def after(self, symbols: int, samples: float = 0) -> "Timing":
        return self._replace(start=self.start + symbols * self.symbol_time + samples * self.step)

    def symbols_before(self, end: float) -> int:
        """How many FFT windows from this one on lie before a time."""
        spare = end - self.start - (self.shape.fft - SLACK) * self.step
        return max(0, int(spare // self.symbol_time) + 1)


def spectra_of(front_end: FrontEnd, timing: Timing, count: int) -> Samples:
    """A row for each of so many symbols, with DC in its middle and a mean power of about 1."""
    from scipy import fft

    size = timing.shape.fft
    samples = front_end.read(timing.start, timing.step, count * timing.shape.samples)
    dc, power = _kernels.moments(samples)
    # Where a carrier lies on DC, a mean as weak as a pilot may be one, and harms no other carrier.
    on_carrier = abs((timing.carrier * size + 0.5) % 1 - 0.5) < 0.02
    if on_carrier and abs(dc) ** 2 < 8 * power / size:
        dc = 0
    gain = (max(power - abs(dc) ** 2, 1e-6 * power, 1e-36) * size) ** -0.5
    direct, mirror = (0, gain) if timing.mirrored else (gain, 0)
    spectra, frequency = np.empty((count, size), np.complex64), 0.5 - timing.carrier
    for number, (symbol, row) in enumerate(zip(samples.reshape(count, -1), spectra, strict=True)):
        turns = number * len(symbol) * frequency
        _kernels.mix(symbol[:size], direct, mirror, dc, turns, frequency, row)
    return fft.fft(spectra, overwrite_x=True)


def references(spectra: Samples, carriers: Carriers, which: Array) -> Samples:
    """Some pilots' or TPS carriers' cells, without the signs that they were sent with."""
    return np.multiply(spectra[:, carriers.first_bin + which], carriers.signs[which], order="C")


def median(values: Array) -> float:
    """The upper one, without the overhead of NumPy's."""
    return float(np.sort(values, axis=None)[values.size // 2])


def power_of(values: Samples) -> Array:
    return values.real**2 + values.imag**2
