from gnuradio import gr

from ..constellation import Constellation
from ..modem.arrays import Array, word_dtype
from .base.constellation import checked
from .base.mappers import Demapper
from .base.ports import Outlet


class gray_decoder(Demapper, gr.sync_block):
    """Turn zig-zag words into data, by the Gray step and the constellation's labeling.

    Input: zig-zag words, from `sar_demodulator`.
    Output: data as "words", "bits" or "packed", as from `demodulator`.

    `length_tag` is as for `demodulator`.
    """

    def __init__(
        self,
        constellation: Constellation,
        format: str = "words",
        *,
        length_tag: str | None = None,
        low_latency: bool = False,
    ) -> None:
        width = checked(constellation).bits_per_symbol
        super().__init__(
            constellation, [word_dtype(width)], [Outlet(width, format)], low_latency, length_tag
        )

    def process(
        self, constellation: Constellation, inputs: list[Array], port: int, out: Array
    ) -> None:
        constellation.gray_decode(inputs[0], out=out)
