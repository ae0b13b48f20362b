"""Run a flowgraph so that its failures reach the caller."""

import threading
from collections.abc import Callable, Iterable
from typing import Any

from ..blocks.base.block import Block, gr
from . import signals

TICK_S = 0.1
# A block that is stuck writing to a full pipe would keep a stopped flowgraph forever.
STOP_TIMEOUT_S = 2


def run(
    graph: gr.top_block, blocks: Iterable[Any], tick: Callable[[], object] | None = None
) -> None:
    """Run `graph` to its end, with ten calls of `tick` a second. Raise any error of `blocks`."""
    waiter = threading.Thread(target=graph.wait, name="flowgraph", daemon=True)
    # An interrupt that came while the graph starts or stops would leave it running.
    with signals.held() as deliver_signals:
        graph.start()
        waiter.start()
        try:
            waiter.join(TICK_S)
            while waiter.is_alive():
                deliver_signals()
                if tick:
                    tick()
                waiter.join(TICK_S)
        finally:
            if waiter.is_alive():
                graph.stop()
                waiter.join(STOP_TIMEOUT_S)
    for block in blocks:
        if isinstance(block, Block) and block.error:
            raise block.error


def run_chain(*blocks: Any, tick: Callable[[], object] | None = None) -> None:
    graph = gr.top_block()
    graph.connect(*blocks)
    run(graph, blocks, tick)
