"""From the standard's samples to those that a radio wants."""

import numpy as np

from ...dsp.resampling import Resampler, Shifter
from ...modem.arrays import Samples
from ..format.filters import low_pass

_TAPS = 64
# In standard sample rates. The carriers end at 0.416, and the channel at 0.4375.
_CUTOFF = 0.444
_PEAK = 0.99


class Shaper:
    """Filters, resamples, shifts and limits. `offset` is in turns for each sample of the output."""

    def __init__(self, oversampling: float, offset: float) -> None:
        self._resample = Resampler(low_pass(_CUTOFF, _TAPS, 512), 1 / oversampling)
        self._shift = Shifter(offset) if offset else None
        self._unheard = _TAPS // 2  # The filter's delay is left out.
        self.tail = np.zeros(_TAPS // 2, np.complex64)  # brings out the last samples

    def __call__(self, samples: Samples) -> Samples:
        if self._unheard:
            self._resample(samples[: self._unheard])
            samples, self._unheard = samples[self._unheard :], 0
        out = self._resample(samples)
        if self._shift:
            out = self._shift(out)
        large = np.flatnonzero(abs(out.view(np.float32)) > _PEAK / 2**0.5) // 2
        out[large] *= np.minimum(1, _PEAK / abs(out[large]))
        return out
