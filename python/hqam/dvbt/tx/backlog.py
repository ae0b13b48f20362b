"""The packets that wait for a frame."""

import threading
from typing import Protocol

from ..format import outer
from ..format.mode import PACKET_BYTES

_PACKETS = 4096  # three of the largest frames
# The interleaver's delay, and one more for a receiver's Viterbi decoder.
_TAIL_PACKETS = outer.DELAY + 1


class Aligner(Protocol):
    """Each method gives the whole packets that it has found in a stream's bytes."""

    def feed(self, data: bytes) -> bytes: ...
    def pause(self) -> bytes: ...
    def end(self) -> bytes: ...


class Backlog:
    """One transport stream, with room for some `packets`. One thread puts, and another takes."""

    def __init__(self, aligner: Aligner, packets: int = _PACKETS) -> None:
        self._mutex = threading.Lock()
        self._aligner, self._size = aligner, packets * PACKET_BYTES
        self._bytes = bytearray()
        self.ended = False
        self.packets = self.null_packets = 0  # sent, and filled in
        self._nulls_in_a_row = 0

    def __len__(self) -> int:
        return len(self._bytes)

    @property
    def room(self) -> int:
        return max(0, self._size - len(self))

    @property
    def all_sent(self) -> bool:
        return self.ended and not self._bytes and self._nulls_in_a_row >= _TAIL_PACKETS

    def put(self, data: bytes) -> None:
        with self._mutex:
            self._bytes += self._aligner.feed(data)

    def rewind(self) -> None:
        """The next bytes do not continue the last ones."""
        with self._mutex:
            self._bytes += self._aligner.end()

    def end(self) -> None:
        try:
            self.rewind()
        finally:
            self.ended = True

    def take(self, count: int) -> bytes:
        """So many packets, with null packets for those that are missing."""
        with self._mutex:
            if len(self) < count * PACKET_BYTES:
                self._bytes += self._aligner.pause()
            data = bytes(self._bytes[: count * PACKET_BYTES])
            del self._bytes[: len(data)]
        missing = count - len(data) // PACKET_BYTES
        self.packets += count - missing
        self.null_packets += missing
        self._nulls_in_a_row = missing + (0 if data else self._nulls_in_a_row)
        return data + outer.NULL_PACKET * missing
