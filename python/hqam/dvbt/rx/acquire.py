"""From the first sight of OFDM symbols to carrier, clock, frame and mode."""

from typing import NamedTuple

import numpy as np

from ...modem.arrays import Samples
from ..format import tps
from ..format.mode import FRAME_SYMBOLS, PERIOD, SUPER_FRAME
from . import channel, tracking
from .front_end import FrontEnd
from .ofdm import Timing, power_of, spectra_of

SYMBOLS = 2 * FRAME_SYMBOLS  # So many hold a whole frame.
_CLOCKS = np.arange(-300, 301, 2) * 1e-6
_PILOT_THRESHOLD = 6  # standard deviations


class Place(NamedTuple):
    timing: Timing
    symbol: int  # the number of the timing's symbol in its super-frame

    def after(self, symbols: int) -> "Place":
        number = (self.symbol + symbols) % (SUPER_FRAME * FRAME_SYMBOLS)
        return Place(self.timing.after(symbols), number)


def find_pilots(front_end: FrontEnd, timing: Timing, count: int) -> Timing | None:
    """Add the whole carriers of the offset, any mirroring, and a first value of the clock."""
    spectra = spectra_of(front_end, timing, count)
    size, carriers = timing.shape.fft, timing.carriers
    unit = spectra / np.sqrt(power_of(spectra) + 1e-30)
    # Only a continual pilot turns by the same from each symbol to the next.
    turns = (unit[1:] * unit[:-1].conj()).mean(axis=0)
    both = np.stack([turns, np.roll(turns[::-1], 1).conj()])
    firsts = np.arange(size - carriers.count + 1)
    scores = abs(both)[:, firsts[:, None] + carriers.continual].mean(axis=2)
    mirrored, first = np.unravel_index(scores.argmax(), scores.shape)
    if scores.max() <= scores.mean() + _PILOT_THRESHOLD * scores.std():
        return None
    places = (carriers.continual - carriers.count // 2) * timing.shape.samples / size
    whole = int(first - carriers.first_bin) / size
    sums = np.exp(-2j * np.pi * np.outer(_CLOCKS, places))
    sums = (sums * both[mirrored, first + carriers.continual]).sum(axis=1)
    best = abs(sums).argmax()
    rest = np.angle(sums[best] * np.exp(-2j * np.pi * whole * timing.shape.samples))
    carrier = (-timing.carrier if mirrored else timing.carrier) + whole
    carrier += float(rest) / (2 * np.pi * timing.shape.samples)
    factor = 1 / (1 + float(_CLOCKS[best]))
    return Timing(
        timing.shape, timing.start, timing.step * factor, carrier * factor, bool(mirrored)
    )


def _observed(front_end: FrontEnd, timing: Timing, count: int) -> tuple[Samples, Samples, Samples]:
    """Up to so many unbroken symbols' spectra, continual pilots and common phasors."""
    spectra = spectra_of(front_end, timing, count)
    pilots = tracking.continual_pilots(spectra, timing)
    count = tracking.unbroken(pilots)
    return spectra[:count], pilots[:count], tracking.common_phasors(pilots[:count])


def find_frame(front_end: FrontEnd, timing: Timing) -> tuple[Place, tps.Signalling] | None:
    """The first whole frame, with the FFT window, carrier and clock refined on it."""
    timing = tracking.corrected(timing, *_observed(front_end, timing, FRAME_SYMBOLS // 2)[1:])
    spectra, pilots, phasors = _observed(front_end, timing, SYMBOLS)
    bits = tracking.tps_bits(spectra, timing, phasors)
    for first in range(len(spectra) - FRAME_SYMBOLS + 1):
        if signalling := tps.decode(bits[first : first + FRAME_SYMBOLS - 1]):
            rows = slice(first, first + FRAME_SYMBOLS)
            shift = channel.Estimate(spectra[rows], timing, phasors[rows]).paths.window_shift
            timing = tracking.corrected(timing.after(first, shift), pilots, phasors)
            return Place(timing, signalling.frame * FRAME_SYMBOLS), signalling
    return None


def rewound(front_end: FrontEnd, place: Place, earliest: float) -> Place:
    """The signal's first whole period that starts after a time. `place` starts a period."""
    while (back := min(FRAME_SYMBOLS, _symbols_since(place.timing, earliest))) >= PERIOD:
        spectra = spectra_of(front_end, place.timing.after(-back), back + PERIOD)
        pilots = tracking.continual_pilots(spectra, place.timing)
        good = tracking.unbroken(pilots[::-1], PERIOD) - PERIOD
        place = place.after(-(good - good % PERIOD))
        if good < FRAME_SYMBOLS - PERIOD:
            break
    return place


def _symbols_since(timing: Timing, earliest: float) -> int:
    return int((timing.start - earliest) // timing.symbol_time)
