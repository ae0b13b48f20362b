"""The packets that wait for a frame."""

import threading
from collections.abc import Callable

from ..format import outer
from ..format.mode import PACKET_BYTES
from .aligner import Aligner

_BYTES = 4096 * PACKET_BYTES  # three of the largest frames
# The interleaver's delay, and one more for a receiver's Viterbi decoder.
_TAIL_PACKETS = outer.DELAY + 1


class Backlog:
    """One transport stream. One thread puts, and another takes. The arguments are `Aligner`'s."""

    def __init__(self, name: str, warn: Callable[[str], object]) -> None:
        self._mutex = threading.Lock()
        self._aligner = Aligner(name, warn)
        self._bytes = bytearray()
        self.ended = False
        self.packets = self.null_packets = 0  # sent, and filled in
        self._nulls_in_a_row = 0

    def __len__(self) -> int:
        return len(self._bytes)

    @property
    def room(self) -> int:
        return max(0, _BYTES - len(self))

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
