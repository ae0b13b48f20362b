import numpy as np
from gnuradio import gr
from numpy.typing import DTypeLike

from ..constellation import Constellation
from ..modem.arrays import Array
from .base.constellation import checked
from .base.soft import SoftDemapper, SoftOutlet


class soft_demodulator(SoftDemapper, gr.basic_block):
    """Give the log-likelihood ratio of each bit, as `Constellation.llr` does.

    Inputs: complex symbols, and optionally each one's noise variance as a float.
    Output: n LLRs a symbol, first bit first. Positive means 1.

    `scale="auto"` brings their mean size to 1, for noise of about `noise_var`, as gr-fec's
    `cc_decoder` wants. Its `ldpc_decoder` wants `scale=0.3`, and its `tpc_decoder` 0.5.

    With `length_tag`, the key of a tagged stream, the tag counts each packet's LLRs, with those of
    any padding.
    """

    def __init__(
        self,
        constellation: Constellation,
        noise_var: float,
        *,
        method: str = "maxlog",
        dtype: DTypeLike = np.float32,
        scale: float | str = 1.0,
        length_tag: str | None = None,
        low_latency: bool = False,
    ) -> None:
        outlet = SoftOutlet(checked(constellation).bits_per_symbol, dtype)
        super().__init__(
            constellation, [np.complex64, np.float32], [outlet], low_latency, length_tag
        )
        self._soften(noise_var, method, scale)

    def process(
        self, constellation: Constellation, inputs: list[Array], port: int, out: Array
    ) -> None:
        self._write_llrs(constellation, tuple(range(out.shape[1])), inputs, out)
