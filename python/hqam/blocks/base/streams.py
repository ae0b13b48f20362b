"""Sources and sinks over Python functions, for the flowgraphs that the package builds itself.

GNU Radio's file blocks cannot be stopped while a pipe is silent, drop a cut-off item without a
word, and hang the flowgraph when a write fails.
"""

from collections.abc import Callable

from gnuradio import gr
from numpy.typing import DTypeLike

from ...modem.arrays import Array
from .block import DONE, Block

# Fills the start of an array. Returns how many items, which may be 0 for now, or None at the end.
Read = Callable[[Array], int | None]


class source(Block, gr.sync_block):
    def __init__(self, dtype: DTypeLike, read: Read, low_latency: bool = False) -> None:
        super().__init__([], [dtype], low_latency=low_latency)
        self._read = read

    def general_work(self, inputs: list[Array], outputs: list[Array]) -> int:
        count = self._read(outputs[0])
        return DONE if count is None else count


class sink(Block, gr.sync_block):
    """`write` returns how many items it has taken, None for all, or DONE to end the run."""

    def __init__(self, dtype: DTypeLike, write: Callable[[Array], int | None]) -> None:
        super().__init__([dtype], [], low_latency=False)
        self._write = write

    def general_work(self, inputs: list[Array], outputs: list[Array]) -> int:
        taken = self._write(inputs[0])
        if taken == DONE:
            return DONE
        count = len(inputs[0]) if taken is None else taken
        self.consume_each(count)
        return count


def array_source(items: Array) -> source:
    """Like GNU Radio's vector sources, without their conversion of one item at a time."""

    def read(out: Array) -> int | None:
        nonlocal items
        piece, items = items[: len(out)], items[len(out) :]
        out[: len(piece)] = piece
        return len(piece) or None

    return source(items.dtype, read)
