"""The parts of a transmitter block, in which no input waits for another."""

import threading
from typing import Any

import numpy as np
from gnuradio import gr

from ...modem.arrays import Array
from .block import DONE, Block

_POLL_S = 0.01


class Emitter(Block, gr.sync_block):
    """The source of the samples. `transmitter` has `backlogs`, `read` and `reopen`."""

    def __init__(self, transmitter: Any, low_latency: bool) -> None:
        super().__init__([], [np.complex64], low_latency=low_latency)
        self.transmitter = transmitter
        self.data_came, self.room_came = threading.Event(), threading.Event()
        self.stopped = False

    def _begin_stream(self) -> None:
        self.stopped = False
        self.transmitter.reopen()

    def stop(self) -> bool:
        self.stopped = True
        return super().stop()

    def general_work(self, inputs: list[Array], outputs: list[Array]) -> int:
        self.clear_finished()  # Or the end of a message's source would end this block too.
        self.data_came.clear()
        count: int | None = self.transmitter.read(outputs[0])
        # Waking another Python thread is costly, so not for every frame.
        if any(len(each) < each.room and not each.ended for each in self.transmitter.backlogs):
            self.room_came.set()
        if count == 0:
            self.data_came.wait(_POLL_S)
        return DONE if count is None else count


class StreamIntake(Block, gr.sync_block):
    """Fills one backlog. Being a block of its own, it ends when its stream does."""

    def __init__(self, emitter: Emitter, backlog: Any, low_latency: bool) -> None:
        super().__init__([np.uint8], [], low_latency=low_latency)
        self._emitter, self._backlog = emitter, backlog

    def general_work(self, inputs: list[Array], outputs: list[Array]) -> int:
        if self._emitter.stopped:
            return DONE
        self._emitter.room_came.clear()
        data = inputs[0][: self._backlog.room]
        if len(data):
            self._backlog.put(data.tobytes())
            self._emitter.data_came.set()
        else:
            self._emitter.room_came.wait(5 * _POLL_S)
        self.consume_each(len(data))
        return len(data)

    def stop(self) -> bool:
        if self.detail().done():  # Not so on stop() or lock(), which end no stream.
            try:
                self._backlog.end()
            except ValueError as error:
                if not self.error:
                    self._fail(error)
            self._emitter.error = self._emitter.error or self.error
            self._emitter.data_came.set()
        return super().stop()
