import numpy as np

from ..constellation import Constellation
from ..modem.arrays import Samples, Words, word_dtype
from .base.block import SyncBlock
from .base.constellation import WithConstellation, checked


class sar_demodulator(WithConstellation, SyncBlock):
    """Decide each sample's zig-zag word by successive approximation.

    Input: complex symbols at the constellation's scale.
    Output: one word a symbol, I bits first.
    """

    def __init__(self, constellation: Constellation, *, low_latency: bool = False) -> None:
        words = word_dtype(checked(constellation).bits_per_symbol)
        super().__init__([np.complex64], [words], low_latency=low_latency)
        self._adopt(constellation)

    def process(self, samples: Samples, words: Words) -> None:
        self.constellation.zigzag(samples, out=words)
