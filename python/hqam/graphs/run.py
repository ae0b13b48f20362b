"""Run a flowgraph so that its failures reach the caller."""

import threading
from collections.abc import Callable, Iterable
from typing import Any

from ..blocks._base import Block, gr

TICK_S = 0.1
# A block that is stuck writing to a full pipe would keep a stopped flowgraph forever.
STOP_TIMEOUT_S = 2


def run(
    graph: gr.top_block, blocks: Iterable[Any], tick: Callable[[], object] | None = None
) -> None:
    """Run `graph` to its end, with ten calls of `tick` a second. Raise any error of `blocks`."""
    finished = threading.Event()

    def wait() -> None:
        graph.wait()
        finished.set()

    graph.start()
    try:
        threading.Thread(target=wait, name="flowgraph", daemon=True).start()
        while not finished.wait(TICK_S):
            if tick:
                tick()
    finally:
        if not finished.is_set():
            graph.stop()
            finished.wait(STOP_TIMEOUT_S)
    for block in blocks:
        if isinstance(block, Block) and block.error:
            raise block.error


def run_chain(*blocks: Any, tick: Callable[[], object] | None = None) -> None:
    graph = gr.top_block()
    graph.connect(*blocks)
    run(graph, blocks, tick)
