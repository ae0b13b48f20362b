"""The low-pass filter with which either end changes its sample rate."""

import numpy as np

from ...dsp.resampling import filter_bank
from ...modem.arrays import Array, Reals

_KAISER = 5.65  # for 60 dB, which a change from pass to stop over 3.6 / taps then reaches


def low_pass(cutoff: float, taps: int, phases: int) -> Array:
    """A bank whose gain is a half at `cutoff`, in turns for each sample of the input."""

    def response(t: Reals) -> Reals:
        window = np.i0(_KAISER * np.sqrt(np.maximum(1 - (2 * t / taps) ** 2, 0))) / np.i0(_KAISER)
        return 2 * cutoff * np.sinc(2 * cutoff * t) * window

    return filter_bank(response, taps, phases)
