from gnuradio import gr

from ..constellation import Constellation
from ..modem.arrays import Samples, Words
from .base.constellation import checked
from .base.mappers import Mapper
from .base.ports import Inlet


class modulator(Mapper, gr.sync_block):
    """Turn data into symbols.

    Input: data as "words" (a symbol an item), "bits" (a bit a byte) or "packed" (8 bits a byte,
    the highest first). Bits at the end of a stream that fill no symbol stay unsent.
    Output: complex symbols. A tag moves to the symbol that holds its item's first bit.

    With `length_tag`, the key of a tagged stream, zeros fill each packet's last symbol, and the tag
    counts symbols.
    """

    def __init__(
        self,
        constellation: Constellation,
        format: str = "words",
        *,
        length_tag: str | None = None,
        low_latency: bool = False,
    ) -> None:
        inlet = Inlet(checked(constellation).bits_per_symbol, format)
        super().__init__(constellation, [inlet], low_latency, length_tag)

    def process(self, words: list[Words], symbols: Samples) -> None:
        self.constellation.modulate(words[0], out=symbols)
