"""The low-pass filter with which either end changes its sample rate."""

from functools import partial

from ...dsp.resampling import filter_bank, windowed_sinc
from ...modem.arrays import Array

_KAISER = 5.65  # for 60 dB, which a change from pass to stop over 3.6 / taps then reaches


def low_pass(cutoff: float, taps: int, phases: int) -> Array:
    """A bank whose gain is a half at `cutoff`, in turns for each sample of the input."""
    response = partial(windowed_sinc, cutoff=cutoff, taps=taps, beta=_KAISER)
    return filter_bank(response, taps, phases)
