import numpy as np
import pmt
from numpy.typing import DTypeLike

from ..codes.ldpc import MAX_ITERATIONS, LdpcCode, checked
from ..modem import checks, soft
from ..modem.arrays import Array
from .base.coder import Coder


class ldpc_decoder(Coder):
    """Decode each n LLRs to k bits, as `LdpcCode.decode` does.

    Input: LLRs of `dtype` at any scale, as from `soft_demodulator`. The first starts a block.
    Output: one bit a byte. A block whose checks fail is passed on as decided, with a tag "bad" on
    its first bit. Any other tag moves to the start of its block.
    """

    def __init__(
        self,
        code: LdpcCode,
        *,
        dtype: DTypeLike = np.float32,
        max_iterations: int = MAX_ITERATIONS,
        low_latency: bool = False,
    ) -> None:
        self._code = checked(code)
        self._max_iterations = checks.whole(max_iterations, "max_iterations", 1, 1000)
        super().__init__([soft.llr_dtype(dtype)], code.n, code.k, low_latency)

    def process(self, blocks: Array, first_item: int) -> Array:
        bits, ok = self._code.decode(blocks, max_iterations=self._max_iterations)
        for block in np.flatnonzero(~ok).tolist():
            start = first_item + block * self._code.k
            self.add_item_tag(0, start, pmt.intern("bad"), pmt.from_uint64(start))
        return bits
