import math
import time
from collections import deque
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..link.format import coding, header
from ..link.rx.outputs import StreamLayer
from ..link.rx.received import Frame
from ..link.rx.receiver import Receiver
from ..link.rx.summary import summary
from ..modem import checks
from ..modem.arrays import Array
from .base.block import CALLED_PRODUCE, Block

_REPORT_SYMBOLS = 1 << 18
_HELD_UP_S = 1
_HELD_UP = (
    "An output is full, so reception has stopped. Check that the next block is reading, "
    "and that each output has a sink of its own."
)


class link_rx(Block, gr.basic_block):
    """Receive what `link_tx` sends. It needs to be told only the symbol rate.

    Input: complex samples at any level, `sps` a symbol.
    Outputs: a byte stream for each layer that `outputs` calls "stream", in order, and then, with
    `symbols`, the equalised payload symbols. Message port "pdu0", "pdu1", ... serves each layer
    called "pdu". Lost blocks are left out, and the byte after them gets a tag "gap" with its
    position in the stream. Message port "report" gets `report()` from time to time.

    Give each output a sink of its own. They run at unequal rates, and a full one stops them all.

    Args:
        outputs: How many layers to give as streams, or "stream", "pdu" or "none" for each.
            Other layers are not decoded.
        offset: Where the signal lies, in symbol rates from the centre.
        search: "carrier" finds the nearest signal anywhere in the band, with a symbol rate up to 2%
            off. "all" also finds any rate from 2 to 100 samples a symbol.
        keep_bad: Pass blocks that fail their CRC to the streams, each with a tag "bad".
    """

    def __init__(
        self,
        outputs: int | Sequence[str] = 1,
        sps: float = 2,
        *,
        symbols: bool = False,
        offset: float = 0,
        search: str = "none",
        keep_bad: bool = False,
        low_latency: bool = False,
    ) -> None:
        if isinstance(outputs, str):
            outputs = [outputs]
        elif not isinstance(outputs, Sequence):
            outputs = ["stream"] * checks.whole(outputs, "outputs", 0, header.MAX_LAYERS)
        kinds = [checks.one_of(kind, "An output", ("stream", "pdu", "none")) for kind in outputs]
        checks.whole(len(kinds), "The number of layers", 0, header.MAX_LAYERS)
        types = [np.uint8] * kinds.count("stream") + [np.complex64] * bool(symbols)
        super().__init__(
            [np.complex64], types, low_latency=low_latency, optional_outputs=bool(symbols)
        )
        self.set_tag_propagation_policy(gr.TPP_DONT)
        # For each port, what waits for room in its buffer: items, and a tag for the first.
        self._queues: list[deque[tuple[Array, Any]]] = [deque() for _ in types]
        # The writers get no reference to the block, which would keep it from being freed.
        self._pdus: list[tuple[int, bytes]] = []
        layers: list[StreamLayer | None] = []
        for layer, kind in enumerate(kinds):
            if kind == "stream":
                write = partial(_queue_block, self._queues[kinds[:layer].count("stream")])
                layers.append(StreamLayer(write, keep_bad, endless=True))
            elif kind == "pdu":
                self.message_port_register_out(pmt.intern(f"pdu{layer}"))
                layers.append(_PduLayer(layer, self._pdus))
            else:
                layers.append(None)
        on_frame = partial(_queue_symbols, self._queues[-1]) if symbols else None
        self._receiver = Receiver(sps, layers, offset=offset, search=search, on_frame=on_frame)
        self._report_every = self._until_report = _REPORT_SYMBOLS * sps
        self._state: object = None
        # GNU Radio stops calling a block once it has filled an output, so that call is the last.
        self._filled_at = math.inf
        self.message_port_register_out(pmt.intern("report"))

    def report(self) -> dict[str, Any]:
        """Lock, SNR, MER, offsets, clipping, each layer's blocks, and the cause of any loss."""
        report = self._receiver.report()
        if time.monotonic() - self._filled_at > _HELD_UP_S:
            report |= {"locked": False, "problem": _HELD_UP}
            report["summary"] = summary(report)
        return report

    def stop(self) -> bool:
        self._filled_at = math.inf
        return super().stop()

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if any(self._queues) else 1]

    def general_work(self, inputs: list[Array], outputs: list[Array]) -> int:
        self._filled_at = math.inf
        if not any(self._queues):
            used = self._receiver.feed_from_buffer(inputs[0])
            self.consume_each(used)
            self._publish(used)
        for queue in self._queues[len(outputs) :]:
            queue.clear()
        for port, out in enumerate(outputs):
            count = self._drain(port, out)
            self.produce(port, count)
            if count == len(out):
                self._filled_at = time.monotonic()
        return CALLED_PRODUCE

    def _drain(self, port: int, out: Array) -> int:
        queue, count = self._queues[port], 0
        while queue and count < len(out):
            items, tag = queue.popleft()
            if tag:
                self.add_item_tag(port, self.nitems_written(port) + count, *tag)
            fits = min(len(items), len(out) - count)
            out[count : count + fits] = items[:fits]
            count += fits
            if fits < len(items):
                queue.appendleft((items[fits:], None))
        return count

    def _publish(self, samples: int) -> None:
        for layer, data in self._pdus:
            pdu = pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(data), list(data)))
            self.message_port_pub(pmt.intern(f"pdu{layer}"), pdu)
        self._pdus.clear()
        self._until_report -= samples
        state = self._receiver.locked, [each.end_seen for each in self._receiver.layers if each]
        if self._until_report <= 0 or state != self._state:
            self._until_report, self._state = self._report_every, state
            self._tell("report", self.report)


def _queue_block(queue: deque[tuple[Array, Any]], block: coding.Block, after_gap: bool) -> None:
    key = "bad" if not block.good else "gap" if after_gap else None
    tag = key and (pmt.intern(key), pmt.from_uint64(block.position))
    queue.append((np.frombuffer(block.data, np.uint8), tag))


def _queue_symbols(queue: deque[tuple[Array, Any]], frame: Frame) -> None:
    queue.append((frame.payload.symbols, None))


class _PduLayer(StreamLayer):
    """Gives the PDUs that were sent. If the layer was sent as a stream, each block is one."""

    def __init__(self, layer: int, pdus: list[tuple[int, bytes]]) -> None:
        super().__init__(self._unpack, keep_bad=False, endless=True)
        self._layer, self._pdus = layer, pdus

    def _unpack(self, block: coding.Block, after_gap: bool) -> None:
        self._pdus += [(self._layer, packet) for packet in self.packets_in(block, after_gap)]
