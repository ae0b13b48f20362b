"""The pulse shape, and the filters at either end that follow from it."""

from functools import cache, partial

import numpy as np

from ...dsp.resampling import Resampler, filter_bank, windowed_sinc
from ...modem import checks
from ...modem.arrays import Array, Reals

ROLLOFF = 0.25
HALF_SPAN = 16  # symbols; fading the pulse out by here leaves interference at -60 dB
MAX_SPS = 2000
_PHASES_A_SYMBOL = 2048  # rounding a time to these leaves an error at -70 dB


def checked_sps(sps: float) -> float:
    return checks.between(sps, "The number of samples a symbol", 2, MAX_SPS)


def pulse(t: Reals) -> Reals:
    """The root-raised-cosine of unit energy, at times in symbols."""
    edge = 0.25 / ROLLOFF
    # In this form it has no 0/0.
    sides = np.sinc(ROLLOFF * (t + edge)) * np.cos(np.pi * (t + 0.25))
    sides += np.sinc(ROLLOFF * (t - edge)) * np.cos(np.pi * (t - 0.25))
    fade = np.clip(HALF_SPAN - abs(t), 0, 1)
    return ((1 - ROLLOFF) * np.sinc((1 - ROLLOFF) * t) + ROLLOFF * sides) * fade


@cache
def matched_bank() -> Array:
    """The matched filter at two samples a symbol."""
    return filter_bank(lambda t: pulse(t / 2) / 2, 4 * HALF_SPAN, _PHASES_A_SYMBOL // 2)


def shaper(sps: float) -> Resampler:
    """From symbols to pulses of the same mean power."""
    return Resampler(filter_bank(pulse, 2 * HALF_SPAN, _PHASES_A_SYMBOL), 1 / sps)


def to_two_sps(sps: float) -> Resampler:
    """Flat to 0.75 of the symbol rate, which is the signal at its largest carrier offset."""
    taps = 8 * int(np.ceil(1.25 * sps))
    low_pass = partial(windowed_sinc, cutoff=1 / sps, taps=taps, beta=7.5)
    return Resampler(filter_bank(low_pass, taps, int(np.ceil(_PHASES_A_SYMBOL / sps))), sps / 2)


def checked_offset(offset: float, sps: float) -> float:
    """An offset from the centre, in symbol rates, that keeps the signal in the band and off DC."""
    least, most = (1 + ROLLOFF) / 2, (sps - 1 - ROLLOFF) / 2
    if checks.finite(offset, "The offset") and not least <= abs(offset) <= most:
        remedy = f"from {least:g} to {most:g}" if least <= most else "raise sps to 2.5 or more"
        raise ValueError(
            f"An offset of {offset:g} symbol rates puts the signal on DC or out of the band. "
            f"Use 0, or {remedy}."
        )
    return offset
