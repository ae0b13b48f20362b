"""Run a flowgraph so that its failures reach the caller."""

import threading
from collections.abc import Callable, Iterable

from ..blocks._base import Block, gr

TICK_S = 0.1
# A block that is stuck writing to a full pipe would keep a stopped flowgraph forever.
STOP_TIMEOUT_S = 2


def run(graph: gr.top_block, blocks: Iterable[Block], tick: Callable[[], object] = str) -> None:
    """Run `graph` to its end, and raise the first error of `blocks`.

    `tick` is called ten times a second, and ends the run by returning True.
    """
    finished = threading.Event()

    def wait() -> None:
        graph.wait()
        finished.set()

    graph.start()
    try:
        threading.Thread(target=wait, daemon=True).start()
        while not finished.wait(TICK_S) and not tick():
            pass
    finally:
        if not finished.is_set():
            graph.stop()
            finished.wait(STOP_TIMEOUT_S)
    for block in blocks:
        if block.error:
            raise block.error


def run_chain(*blocks: Block) -> None:
    graph = gr.top_block()
    graph.connect(*blocks)
    run(graph, blocks)
