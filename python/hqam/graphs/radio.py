"""Run a radio until the samples end or it fails, whatever the samples carry."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ..blocks.base.block import BUFFER_SYMBOLS, DONE, gr, widen_buffers
from ..blocks.base.streams import Read, sink, source
from ..io.radios.feed import Feed
from ..io.radios.radio import Radio
from ..io.radios.watch import Watch
from ..modem.arrays import Samples
from .run import TICK_S, run

Tick = Callable[[], object] | None
_NOTICED_LATE_S = 0.1
_LOW_LATENCY_PIECE_S = 0.01  # A buffer holds two.


class _Finished(Exception):
    """A source that gives nothing does not notice that its sink is done, so it must be stopped."""


def transmit(radio: Radio, read: Read, tick: Tick = None, low_latency: bool = False) -> None:
    """Put all that `read` gives on the air, or raise RadioError.

    With `low_latency`, `read` is called only some 20 ms before the radio takes its samples.
    """
    watch, feed = Watch(radio), Feed(read, radio.samp_rate_hz, radio.queued_samples)

    def give(out: Samples) -> int | None:
        with watch.moving():
            count = feed.read(out)
        if feed.late_s > _NOTICED_LATE_S:  # gr-soapy does not pass on a HackRF's underflows.
            watch.lost_samples()
        if count is None:  # The radio has yet to empty the buffer between the two blocks.
            watch.extra_s = 2 * BUFFER_SYMBOLS / radio.samp_rate_hz
        return count

    first = source(np.complex64, give, low_latency)
    widen_buffers(first, min(int(_LOW_LATENCY_PIECE_S * radio.samp_rate_hz), BUFFER_SYMBOLS))
    _run(radio, watch, [first, radio.block], tick)


def receive(
    radio: Radio, write: Callable[[Samples], int | None], tick: Tick = None, warn: bool = True
) -> int:
    """Pass samples to `write`, as a `sink` does. Return how many times some were lost.

    If the radio fails, this raises RadioError after `write` has had all that came before.
    """
    watch, taken = Watch(radio, warn), None

    def take(samples: Samples) -> int | None:
        nonlocal taken
        if watch.failed:  # A radio that was left running has come back, but too late.
            time.sleep(TICK_S)
            return 0
        with watch.moving():
            taken = write(samples)
        return taken

    def tick_until_done() -> None:
        if taken == DONE:
            raise _Finished
        if tick:
            tick()

    with suppress(_Finished):
        _run(radio, watch, [radio.block, sink(np.complex64, take)], tick_until_done)
    return watch.losses


def _run(radio: Radio, watch: Watch, blocks: list[Any], tick: Tick) -> None:
    def check() -> None:
        watch.check()
        if tick:
            tick()

    graph = gr.top_block()
    graph.connect(*blocks)
    with radio.log.capturing():
        run(graph, blocks, check, can_stop=lambda: radio.closes_when_dead or not watch.failed)
        watch.read_log()
        if radio.log.block_died:
            watch.fail("its block has thrown an exception")
