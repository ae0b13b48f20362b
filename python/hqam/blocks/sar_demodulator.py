import numpy as np

from ..constellation import Constellation
from ..modem.arrays import Samples, Words, word_dtype
from .base.block import SyncBlock
from .base.constellation import WithConstellation, checked
from .base.packets import checked_key


class sar_demodulator(WithConstellation, SyncBlock):
    """Decide each sample's zig-zag word by successive approximation.

    Input: complex symbols at the constellation's scale.
    Output: one word a symbol, I bits first. So a packet keeps its length, with or without
    `length_tag`.
    """

    def __init__(
        self,
        constellation: Constellation,
        *,
        length_tag: str | None = None,
        low_latency: bool = False,
    ) -> None:
        checked_key(length_tag)
        words = word_dtype(checked(constellation).bits_per_symbol)
        super().__init__([np.complex64], [words], low_latency=low_latency)
        self._adopt(constellation)

    def process(self, samples: Samples, words: Words) -> None:
        self.constellation.zigzag(samples, out=words)
