"""What the carriers that every symbol has show: breaks, drift, common phase and the TPS."""

import numpy as np

from ...modem.arrays import Array, Samples
from .ofdm import Timing, median, power_of, references

_LEAST_LIKENESS = 0.35  # Two symbols of noise are so alike once in 200 times.
_BRIDGED = 3  # symbols in a row, lost to an impulse or a fade
_MAX_CLOCK_STEP = 3e-5


def levelled(spectra: Samples, timing: Timing, which: Array) -> Samples:
    """Some carriers' `references`, with any that an interferer makes strong turned down."""
    cells = references(spectra, timing.carriers, which)
    power = power_of(cells).mean(axis=0) + 1e-30
    return cells * np.sqrt(np.minimum(1, 4 * median(power) / power))


def continual_pilots(spectra: Samples, timing: Timing) -> Samples:
    return levelled(spectra, timing, timing.carriers.continual)


def unbroken(pilots: Samples, known: int = 1) -> int:
    """How many symbols, from the first on, belong to one signal with one timing.

    The first `known` are known to.
    """
    if len(pilots) < 2:
        return len(pilots)
    unit = pilots / np.sqrt(power_of(pilots).sum(axis=1, keepdims=True) + 1e-30)
    likeness = abs((unit[1:] * unit[:-1].conj()).sum(axis=1))
    bar = max(_LEAST_LIKENESS, 0.6 * np.sort(likeness)[-3:][0])
    resumed = 0
    for last in np.flatnonzero(likeness < bar):
        if last >= resumed:
            later = abs((unit[last + 2 : last + 2 + _BRIDGED] * unit[last].conj()).sum(axis=1))
            if np.any(later >= bar):
                resumed = last + 2 + np.argmax(later >= bar)
            elif last + 1 >= known:
                return int(last) + 1
    return len(pilots)


def common_phasors(pilots: Samples) -> Samples:
    """The turn that all carriers of each symbol share."""
    steps = np.angle((pilots[1:] * pilots[:-1].conj()).sum(axis=1))
    phasors = np.exp(1j * np.insert(steps.cumsum(), 0, 0)).astype(np.complex64)
    # The steps' errors add up, so each symbol is then compared with its neighbours' mean.
    sums = np.cumsum(np.pad(pilots * phasors.conj()[:, None], ((7, 6), (0, 0))), axis=0)
    turns = np.angle((pilots * (sums[13:] - sums[:-13]).conj()).sum(axis=1))
    return np.exp(1j * turns).astype(np.complex64)


def _clock_error(steady: Samples, timing: Timing, lag: int) -> tuple[float, float]:
    """From the slope over the carriers of their turn in `lag` symbols, and how well that fits."""
    turned = (steady[lag:] * steady[:-lag].conj()).mean(axis=0)
    weights = abs(turned) + 1e-30
    places = timing.carriers.continual - np.average(timing.carriers.continual, weights=weights)
    slope = (weights * places * np.angle(turned)).sum() / ((weights * places**2).sum() + 1e-30)
    fit = abs((turned * np.exp(-1j * slope * places)).sum()) / (power_of(steady).sum() + 1e-30)
    return slope * timing.shape.fft / (2 * np.pi * lag * timing.shape.samples), fit * len(steady)


def corrected(timing: Timing, pilots: Samples, phasors: Samples, gain: float = 1) -> Timing:
    """The timing without the carrier's drift that the pilots show, and `gain` of the clock's."""
    if len(pilots) < 16:
        return timing
    steady = pilots * phasors.conj()[:, None]
    clock, fit = _clock_error(steady, timing, 2)
    # A long lag is more exact, unless the channel or a large error turns the pilots too far in it.
    exact, exact_fit = _clock_error(steady, timing, len(pilots) // 3)
    clock = exact if exact_fit > 0.9 * fit else clock
    factor = 1 - gain * float(np.clip(clock, -_MAX_CLOCK_STEP, _MAX_CLOCK_STEP))
    turns = float(np.angle(phasors[1:] * phasors[:-1].conj()).mean()) / (2 * np.pi)
    carrier = (timing.carrier + turns / timing.shape.samples) * factor
    return timing._replace(step=timing.step * factor, carrier=carrier)


def tps_bits(spectra: Samples, timing: Timing, phasors: Samples) -> Array:
    """The bit of each symbol but the first."""
    cells = levelled(spectra, timing, timing.carriers.tps) * phasors.conj()[:, None]
    return ((cells[1:] * cells[:-1].conj()).sum(axis=1).real < 0).astype(np.uint8)
