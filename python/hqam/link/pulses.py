"""The pulse shape, and filtering from one sample rate to another."""

from collections.abc import Callable
from functools import cache

import numpy as np

from .. import _checks, _kernels
from .._arrays import Array, Reals, Samples

ROLLOFF = 0.25
HALF_SPAN = 16  # symbols; fading the pulse out by here leaves interference at -60 dB
MAX_SPS = 2000
_PHASES_A_SYMBOL = 2048  # rounding a time to these leaves an error at -70 dB


def checked_sps(sps: float) -> float:
    return _checks.between(sps, "The number of samples a symbol", 2, MAX_SPS)


def pulse(t: Reals) -> Reals:
    """The root-raised-cosine of unit energy, at times in symbols."""
    edge = 0.25 / ROLLOFF
    # In this form it has no 0/0.
    sides = np.sinc(ROLLOFF * (t + edge)) * np.cos(np.pi * (t + 0.25))
    sides += np.sinc(ROLLOFF * (t - edge)) * np.cos(np.pi * (t - 0.25))
    fade = np.clip(HALF_SPAN - abs(t), 0, 1)
    return ((1 - ROLLOFF) * np.sinc((1 - ROLLOFF) * t) + ROLLOFF * sides) * fade


def _bank(response: Callable[[Reals], Reals], taps: int, phases: int) -> Array:
    """A row of taps for each fractional delay. `response` takes times in input samples."""
    times = np.arange(taps) - (taps // 2 - 1) - np.linspace(0, 1, phases + 1)[:, None]
    return response(times).astype(np.float32)


@cache
def matched_bank() -> Array:
    """The matched filter at two samples a symbol."""
    return _bank(lambda t: pulse(t / 2) / 2, 4 * HALF_SPAN, _PHASES_A_SYMBOL // 2)


class Resampler:
    """Filters a stream to another rate. The output does not depend on how the input is cut."""

    def __init__(self, bank: Array, step: float) -> None:
        self._bank = np.repeat(bank, 2, axis=1)
        self.taps = bank.shape[1]
        self._step = round(step * 2**32)
        self._time = 0
        self._history: Samples = np.zeros(self.taps - 1, np.complex64)

    @classmethod
    def shaping(cls, sps: float) -> "Resampler":
        """From symbols to pulses of the same mean power."""
        return cls(_bank(pulse, 2 * HALF_SPAN, _PHASES_A_SYMBOL), 1 / sps)

    @classmethod
    def to_two_sps(cls, sps: float) -> "Resampler":
        """Flat to 0.75 of the symbol rate, which is the signal at its largest carrier offset."""
        taps = 8 * int(np.ceil(1.25 * sps))

        def low_pass(t: Reals) -> Reals:
            kaiser = np.i0(7.5 * np.sqrt(np.maximum(1 - (2 * t / taps) ** 2, 0))) / np.i0(7.5)
            return 2 / sps * np.sinc(2 * t / sps) * kaiser

        return cls(_bank(low_pass, taps, int(np.ceil(_PHASES_A_SYMBOL / sps))), sps / 2)

    def __call__(self, samples: Samples) -> Samples:
        held = np.concatenate([self._history, samples])
        count = max(0, -((self._time - (len(samples) << 32)) // self._step))
        out = np.empty(count, np.complex64)
        _kernels.resample(self._bank, 2 * self.taps, held, self._time, self._step, out)
        self._time += count * self._step - (len(samples) << 32)
        self._history = held[len(samples) :].copy()
        return out


class Shifter:
    """Moves a stream by `frequency`, in turns a sample."""

    def __init__(self, frequency: float) -> None:
        self._frequency, self._turns = frequency, 0.0

    def __call__(self, samples: Samples, dc: complex = 0) -> Samples:
        out = np.empty_like(samples)
        _kernels.mix(samples, 1, 0, dc, self._turns, self._frequency, out)
        self._turns = (self._turns + len(samples) * self._frequency) % 1
        return out


def checked_offset(offset: float, sps: float) -> float:
    """An offset from the centre, in symbol rates, that keeps the signal in the band and off DC."""
    least, most = (1 + ROLLOFF) / 2, (sps - 1 - ROLLOFF) / 2
    if _checks.finite(offset, "The offset") and not least <= abs(offset) <= most:
        remedy = f"from {least:g} to {most:g}" if least <= most else "raise sps to 2.5 or more"
        raise ValueError(
            f"An offset of {offset:g} symbol rates puts the signal on DC or out of the band. "
            f"Use 0, or {remedy}."
        )
    return offset
