import numpy as np

from ..codes.ldpc import LdpcCode, checked
from ..modem.arrays import Array, check_words
from .base.coder import Coder


class ldpc_encoder(Coder):
    """Encode each k bits as n, with a 5G NR LDPC code.

    Input and output: one bit a byte. Bits at the end of a stream that fill no block stay unsent.
    A tag moves to the start of its block.
    """

    def __init__(self, code: LdpcCode, *, low_latency: bool = False) -> None:
        self._code = checked(code)
        super().__init__([np.uint8], code.k, code.n, low_latency)

    def process(self, blocks: Array, first_item: int) -> Array:
        check_words(blocks, 1)
        return self._code.encode(blocks)
