"""Run a flowgraph so that its failures reach the caller."""

import threading
from collections.abc import Callable, Iterable
from typing import Any

from ..blocks.base.block import Block, gr
from . import signals

TICK_S = 0.1
# A block that is stuck writing to a full pipe would keep a stopped flowgraph forever.
STOP_TIMEOUT_S = 2
_START_TIMEOUT_S = 0.5


class _Runner(threading.Thread):
    """Starts the graph too, since that never returns if a radio's block fails to start."""

    def __init__(self, graph: gr.top_block) -> None:
        super().__init__(name="flowgraph", daemon=True)
        self._graph = graph
        self._running, self._cancelled = threading.Event(), False
        self.error: Exception | None = None

    def run(self) -> None:
        try:
            self._graph.start()
        except Exception as error:
            self.error = error
            return
        self._running.set()
        if self._cancelled:
            self._graph.stop()
        self._graph.wait()

    def cancel(self) -> None:
        self._cancelled = True
        if self._running.wait(_START_TIMEOUT_S):  # Until then, stop() would hang as well.
            self._graph.stop()
            self.join(STOP_TIMEOUT_S)


def run(
    graph: gr.top_block,
    blocks: Iterable[Any],
    tick: Callable[[], object] | None = None,
    can_stop: Callable[[], bool] = lambda: True,
) -> None:
    """Run `graph` to its end, with ten calls of `tick` a second. Raise any error of `blocks`.

    An exception stops the graph, or leaves it running if `can_stop` says no.
    """
    runner = _Runner(graph)
    # An interrupt that came while the graph starts or stops would leave it running.
    with signals.held() as deliver_signals:
        runner.start()
        try:
            runner.join(TICK_S)
            while runner.is_alive():
                deliver_signals()
                if tick:
                    tick()
                runner.join(TICK_S)
        finally:
            if runner.is_alive() and can_stop():
                runner.cancel()
    if runner.error:
        raise runner.error
    for block in blocks:
        if isinstance(block, Block) and block.error:
            raise block.error


def run_chain(*blocks: Any, tick: Callable[[], object] | None = None) -> None:
    graph = gr.top_block()
    graph.connect(*blocks)
    run(graph, blocks, tick)
