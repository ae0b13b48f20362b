"""The transmitter: it takes packets as they come, and gives samples as they are asked for."""

import threading
from collections.abc import Sequence

import numpy as np

from ...modem.arrays import Samples
from ..format import outer
from ..format.mode import PACKET_BYTES, SUPER_FRAME, Mode, oversampling, standard_rate_hz
from .modulator import Modulator
from .shaper import Shaper

_QUEUE_BYTES = 4096 * PACKET_BYTES  # three of the largest frames
_PIECE_SAMPLES = 1 << 16  # shaped at a time
# The interleaver's delay, and one more for a receiver's Viterbi decoder.
_TAIL_PACKETS = outer.DELAY + 1


class PacketQueue:
    """One stream's whole packets that wait for a frame. One thread puts, and another takes."""

    def __init__(self) -> None:
        self._mutex = threading.Lock()
        self._bytes = bytearray()
        self.ended = False
        self.packets = self.null_packets = 0  # sent, and filled in
        self._nulls_in_a_row = 0

    def __len__(self) -> int:
        return len(self._bytes)

    @property
    def room(self) -> int:
        return max(0, _QUEUE_BYTES - len(self))

    @property
    def all_sent(self) -> bool:
        return self.ended and not self._bytes and self._nulls_in_a_row >= _TAIL_PACKETS

    def put(self, packets: bytes) -> None:
        with self._mutex:
            self._bytes += packets

    def end(self) -> None:
        self.ended = True

    def take(self, count: int) -> bytes:
        """So many packets, with null packets for those that are missing."""
        with self._mutex:
            data = bytes(self._bytes[: count * PACKET_BYTES])
            del self._bytes[: len(data)]
        missing = count - len(data) // PACKET_BYTES
        self.packets += count - missing
        self.null_packets += missing
        self._nulls_in_a_row = missing + (0 if data else self._nulls_in_a_row)
        return data + outer.NULL_PACKET * missing


class Transmitter:
    """Ends with the super-frame that completes the last packet of the last stream.

    Args:
        samp_rate_hz: With None, the samples are exactly the standard's. With a rate they are made
            for a radio: filtered, and below full scale.
        continuous: Fill a late stream with null packets. Otherwise the signal waits for it.
        padding: Zero samples after the end.
    """

    def __init__(
        self,
        mode: Mode,
        bandwidth_hz: float,
        samp_rate_hz: float | None = None,
        *,
        offset_hz: float = 0,
        continuous: bool = False,
        padding: int = 0,
    ) -> None:
        self.samp_rate_hz = standard_rate_hz(bandwidth_hz) if samp_rate_hz is None else samp_rate_hz
        ratio = oversampling(bandwidth_hz, self.samp_rate_hz, offset_hz)
        exact = samp_rate_hz is None and not offset_hz
        self._shape = None if exact else Shaper(ratio, offset_hz / self.samp_rate_hz)
        self._piece = int(_PIECE_SAMPLES / ratio)
        self.modulator = Modulator(mode, warm=not exact)
        self.queues: Sequence[PacketQueue] = [PacketQueue() for _ in mode.fec]
        self._continuous, self._padding = continuous, padding
        self._unshaped = self._ready = np.empty(0, np.complex64)
        self._ended = False

    def reopen(self) -> None:
        """Expect more packets, if the streams have ended."""
        self._ended = False
        for queue in self.queues:
            queue.ended = False

    def read(self, out: Samples) -> int | None:
        """Fill the start of `out`. Returns how many samples, maybe 0, or None at the end."""
        if not len(self._ready):
            if self._ended:
                return None
            self._ready = self._next_samples()
        count = min(len(out), len(self._ready))
        out[:count], self._ready = self._ready[:count], self._ready[count:]
        return count

    def _next_samples(self) -> Samples:
        if not len(self._unshaped):
            if self.modulator.frames % SUPER_FRAME == 0 and all(q.all_sent for q in self.queues):
                self._ended = True
                tail = self._shape(self._shape.tail) if self._shape else self._unshaped
                return np.concatenate([tail, np.zeros(self._padding, np.complex64)])
            wanted = list(zip(self.queues, self.modulator.packets_needed(), strict=True))
            late = any(not q.ended and len(q) < count * PACKET_BYTES for q, count in wanted)
            if late and not self._continuous:
                return self._unshaped
            self._unshaped = self.modulator.frame([q.take(count) for q, count in wanted])
        size = self._piece if self._shape else len(self._unshaped)
        piece, self._unshaped = self._unshaped[:size], self._unshaped[size:]
        return self._shape(piece) if self._shape else piece
