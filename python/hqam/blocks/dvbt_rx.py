import threading
from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import DTypeLike

from ..dvbt.rx.receiver import Receiver
from ..modem import checks
from ..modem.arrays import Array
from .base.block import DONE, Block

_STREAMS = {"hp": (0,), "lp": (1,), "both": (0, 1), "none": ()}
_POLL_S = 0.05
_MAX_PIECES = 8  # that wait in an outlet before reception does
_REPORT_SAMPLES = 1 << 20


class _Outlet(Block, gr.sync_block):
    """One output. Being a block of its own, it outlasts the input, and gives the last packets."""

    def __init__(self, dtype: DTypeLike, room_came: threading.Event, low_latency: bool) -> None:
        super().__init__([], [dtype], low_latency=low_latency)
        self._pieces: deque[Array] = deque()
        self._data_came, self._room_came = threading.Event(), room_came
        self._ended = self.closed = False

    @property
    def full(self) -> bool:
        return len(self._pieces) >= _MAX_PIECES and not self.closed

    def put(self, items: Array) -> None:
        if not self.closed:
            self._pieces.append(items.ravel())
            self._data_came.set()

    def end(self) -> None:
        self._ended = True
        self._data_came.set()

    def _begin_stream(self) -> None:
        self._ended = self.closed = False

    def stop(self) -> bool:
        self.closed = self.detail().done()
        return super().stop()

    def general_work(self, inputs: list[Array], outputs: list[Array]) -> int:
        self._data_came.clear()
        ended = self._ended
        if not self._pieces:
            if ended:
                return DONE
            self._data_came.wait(_POLL_S)
            return 0
        items, rest = np.split(self._pieces.popleft(), [len(outputs[0])])
        outputs[0][: len(items)] = items
        if len(rest):
            self._pieces.appendleft(rest)
        self._room_came.set()
        return len(items)


class _Intake(Block, gr.sync_block):
    def __init__(
        self,
        receiver: Receiver,
        outlets: list[_Outlet],
        room_came: threading.Event,
        low_latency: bool,
    ) -> None:
        super().__init__([np.complex64], [], low_latency=low_latency)
        self._receiver, self._outlets, self._room_came = receiver, outlets, room_came
        self._until_report = _REPORT_SAMPLES
        self.message_port_register_out(pmt.intern("report"))

    def general_work(self, inputs: list[Array], outputs: list[Array]) -> int:
        if self._outlets and all(outlet.closed for outlet in self._outlets):
            return DONE
        self._room_came.clear()
        if any(outlet.full for outlet in self._outlets):
            self._room_came.wait(_POLL_S)
            return 0
        status, count = self._receiver.status, len(inputs[0])
        locked = status.locked
        self._receiver.feed(inputs[0])
        self.consume_each(count)
        self._until_report -= count
        if self._until_report <= 0 or status.locked != locked:
            self._until_report = _REPORT_SAMPLES
            self._tell("report", lambda: status.report(recent=True))
        return count

    def stop(self) -> bool:
        if self.detail().done():  # Not so on stop() or lock(), which end no stream.
            try:
                if not self.error:
                    self._receiver.flush()
            except Exception as error:
                self._fail(error)
            for outlet in self._outlets:
                outlet.end()
        return super().stop()


class dvbt_rx(gr.hier_block2):
    """Receive DVB-T in 2K or 8K. It needs to be told only the bandwidth.

    Input: complex samples at any level.
    Outputs: the bytes of each transport stream that is asked for, in whole packets, and then, with
    `cells`, some of each frame's equalised data cells. Message port "report" gets
    `report(recent=True)` from time to time.

    Give each output a sink of its own. They run at unequal rates, and a full one stops them all.

    Args:
        bandwidth: The channel's, from 250e3 to 8e6 Hz.
        samp_rate: Any rate from the bandwidth up. By default the standard's, 8/7 of the bandwidth.
        streams: "hp", "lp", "both" or "none". Without hierarchy, the only stream is "hp".
        offset: Where the signal lies, in Hz from the centre.
        keep_bad: Pass packets that Reed-Solomon cannot repair, with their error bit set.
    """

    def __init__(
        self,
        bandwidth: float = 8e6,
        samp_rate: float | None = None,
        streams: str = "hp",
        *,
        cells: bool = False,
        offset: float = 0,
        keep_bad: bool = False,
        low_latency: bool = False,
    ) -> None:
        numbers, room_came = (
            _STREAMS[checks.one_of(streams, "streams", _STREAMS)],
            threading.Event(),
        )
        types = [np.uint8] * len(numbers) + [np.complex64] * bool(cells)
        outlets = [_Outlet(dtype, room_came, low_latency) for dtype in types]
        self._receiver = Receiver(
            bandwidth,
            samp_rate,
            [outlets[numbers.index(n)].put if n in numbers else None for n in (0, 1)],
            offset_hz=offset,
            keep_bad=keep_bad,
            on_cells=outlets[-1].put if cells else None,
        )
        sizes = [np.dtype(dtype).itemsize for dtype in types]
        outputs = gr.io_signature.makev(len(sizes), len(sizes), sizes or [0])
        super().__init__("hqam_dvbt_rx", gr.io_signature(1, 1, 8), outputs)
        self._intake = _Intake(self._receiver, outlets, room_came, low_latency)
        self.connect(self, self._intake)
        for port, outlet in enumerate(outlets):
            self.connect(outlet, (self, port))
        self.message_port_register_hier_out("report")
        self.msg_connect(self._intake, "report", self, "report")

    @property
    def error(self) -> Exception | None:
        """The exception that ended the run, or None."""
        return self._intake.error

    def report(self, recent: bool = False) -> dict[str, Any]:
        """Mode, C/N, MER, offsets, each stream's BERs and packets, and the cause of any loss.

        With `recent`, the means and the cause are those of the last few frames, not of the run.
        """
        return self._receiver.status.report(recent)
