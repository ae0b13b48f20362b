import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike, DTypeLike

from .. import _kernels
from ..constellation import Constellation, structure_of
from ..modem import checks, layering
from ..modem.arrays import Array
from .base.constellation import checked
from .base.ports import FORMATS, Outlet
from .base.soft import SoftDemapper, SoftOutlet


class layer_demodulator(SoftDemapper, gr.basic_block):
    """Take a signal apart into its layers.

    Input: complex symbols. With `format="soft"`, optionally each one's noise variance too.
    Outputs: one a layer, as "packed", "bits", "words" or "soft". Connect as many as you want,
    from the first on; the other layers cost nothing.

    "soft" needs `noise_var`, and gives LLRs as `soft_demodulator` does. `scale="auto"` scales
    each layer on its own.

    With `length_tag`, the key of a tagged stream, each packet of symbols gives one packet a layer.
    If the tags of `layer_modulator` arrive, each layer gets its own, and its length as sent. If
    not, as over the air, it keeps the zeros that filled it up.
    """

    def __init__(
        self,
        constellation: Constellation,
        layers: ArrayLike,
        format: str = "packed",
        *,
        noise_var: float | None = None,
        method: str = "maxlog",
        dtype: DTypeLike = np.float32,
        scale: float | str = 1.0,
        length_tag: str | None = None,
        low_latency: bool = False,
    ) -> None:
        self._layers = layering.checked(layers, checked(constellation).bits_per_symbol)
        self._soft = checks.one_of(format, "format", (*FORMATS, "soft")) == "soft"
        if self._soft != (noise_var is not None):
            raise ValueError('noise_var and format="soft" go together. Give both, or neither.')
        super().__init__(
            constellation,
            [np.complex64, np.float32] if self._soft else [np.complex64],
            [SoftOutlet(n, dtype) if self._soft else Outlet(n, format) for n in self._layers],
            low_latency,
            length_tag,
        )
        self._soften(1.0 if noise_var is None else noise_var, method, scale)

    def process(
        self, constellation: Constellation, inputs: list[Array], port: int, out: Array
    ) -> None:
        first = sum(self._layers[:port])
        bits = structure_of(constellation).ranked_bits[first : first + self._layers[port]]
        if self._soft:
            self._write_llrs(constellation, bits, inputs, out)
        else:
            _kernels.demodulate(structure_of(constellation).mapping_of(bits), inputs[0], out)
