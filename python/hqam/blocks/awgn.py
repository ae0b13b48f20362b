from typing import Any

import numpy as np

from ..modem import checks
from ..modem.arrays import Samples
from ..modem.noise import Seed, noise_source
from .base.block import SyncBlock, handler, setting


class awgn(SyncBlock):
    """Add white Gaussian noise of variance `signal_power * sps / 10^(esn0_db / 10)`.

    Input: complex samples, `sps` a symbol, of mean power `signal_power`.
    Output: the same with noise. A seed repeats the noise; without one, each block has its own.
    """

    def __init__(
        self,
        esn0_db: float,
        sps: float = 1,
        seed: Seed = None,
        *,
        signal_power: float = 1,
        low_latency: bool = False,
    ) -> None:
        super().__init__([np.complex64], [np.complex64], low_latency=low_latency)
        self._energy = checks.positive(sps, "sps") * checks.positive(signal_power, "signal_power")
        self._noise = noise_source(seed)
        self.set_esn0_db(esn0_db)
        self._listen("esn0_db")

    def set_esn0_db(self, esn0_db: float) -> None:
        self._noise_var = self._energy / 10 ** (checks.esn0_db(esn0_db) / 10)

    @handler
    def _on_esn0_db(self, message: Any) -> None:
        self.set_esn0_db(setting(message))

    def process(self, samples: Samples, noisy: Samples) -> None:
        self._noise.add(samples, self._noise_var, noisy)
