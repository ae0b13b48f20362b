import numpy as np
from gnuradio import gr

from ..constellation import Constellation
from ..modem.arrays import Array
from .base.constellation import checked
from .base.mappers import Demapper
from .base.ports import Outlet


class demodulator(Demapper, gr.sync_block):
    """Decide each sample's data: `sar_demodulator` and `gray_decoder` in one pass.

    Input: complex symbols at the constellation's scale.
    Output: data as "words", "bits" or "packed". Bits at the end of a stream that fill no byte are
    not output. A tag moves to the item that holds its symbol's first bit.

    With `length_tag`, the key of a tagged stream, each packet gives the whole items that it holds,
    and the tag counts them.
    """

    def __init__(
        self,
        constellation: Constellation,
        format: str = "words",
        *,
        length_tag: str | None = None,
        low_latency: bool = False,
    ) -> None:
        outlet = Outlet(checked(constellation).bits_per_symbol, format)
        super().__init__(constellation, [np.complex64], [outlet], low_latency, length_tag)

    def process(
        self, constellation: Constellation, inputs: list[Array], port: int, out: Array
    ) -> None:
        constellation.demodulate(inputs[0], out=out)
