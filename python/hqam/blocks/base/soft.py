"""What the blocks with LLR outputs share."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ...constellation import Constellation, structure_of
from ...modem import checks, soft
from ...modem.arrays import Array
from ...modem.noise import noise_source
from .block import handler, setting
from .mappers import Demapper
from .ports import Outlet

# With scale="auto", the mean size of an LLR. gr-fec's cc_decoder wants 1, and clips at 2.67.
AUTO_SIZE = {np.dtype(np.float32): 1, np.dtype(np.int8): 32}


class SoftOutlet(Outlet):
    """One LLR an item."""

    def __init__(self, width: int, dtype: DTypeLike) -> None:
        super().__init__(width, "bits")
        self.dtype = soft.llr_dtype(dtype)

    def write(self, decide: Callable[[Array], object], symbols: int, out: Array) -> None:
        decide(out.reshape(symbols, self.width))


@lru_cache(maxsize=64)
def _mean_size(c: Constellation, bits: tuple[int, ...], noise_var: float, method: str) -> float:
    """The mean |LLR| on a model of the channel, so that it depends on no stretch of the input."""
    points = c.modulate(np.random.default_rng(0).integers(0, 2**c.bits_per_symbol, 4096))
    noisy = np.empty_like(points)
    noise_source(0).add(points, noise_var, noisy)
    llrs = soft.llr(
        structure_of(c).mapping_of(bits), len(bits), noisy, noise_var, method, np.float32, 1, None
    )
    return max(float(abs(llrs).mean(dtype=float)), 1e-30)


class SoftDemapper(Demapper):
    """A demapper whose noise variance comes by parameter, by message or on a second input."""

    def _soften(self, noise_var: float, method: str, scale: float | str) -> None:
        self._method = checks.one_of(method, "method", soft.METHODS)
        self._scale = None if scale == "auto" else checks.positive(scale, 'scale, unless "auto",')
        self.set_noise_var(noise_var)
        self._listen("noise_var")

    def set_noise_var(self, noise_var: float) -> None:
        """Set E|w|^2 of the complex noise."""
        self._noise_var = checks.positive(noise_var, "noise_var")

    @handler
    def _on_noise_var(self, message: Any) -> None:
        self.set_noise_var(setting(message))

    def _write_llrs(
        self, c: Constellation, bits: tuple[int, ...], inputs: list[Array], out: Array
    ) -> None:
        nominal, method = self._noise_var, self._method
        scale = self._scale or AUTO_SIZE[out.dtype] / _mean_size(c, bits, nominal, method)
        noise_var = inputs[1] if len(inputs) > 1 else nominal
        soft.llr(
            structure_of(c).mapping_of(bits),
            len(bits),
            inputs[0],
            noise_var,
            method,
            out.dtype,
            scale,
            out,
        )
