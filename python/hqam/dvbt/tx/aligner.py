"""Find the packets in the bytes of a transport stream."""

from collections.abc import Callable

import numpy as np

from ...modem.arrays import Array
from ..format.mode import PACKET_BYTES
from ..format.outer import SYNC

# Beside plain packets: those after a time stamp, as in .m2ts files, and those before their parity.
_SIZES = (PACKET_BYTES, 192, 204)
_IN_A_ROW = 5  # sync bytes, which chance gives once in a terabyte
_REACH = _IN_A_ROW * max(_SIZES)
_PATIENCE_BYTES = 1 << 16


class Aligner:
    """Gives packets of 188 bytes. One that the next does not follow is cut short, and left out.

    Args:
        name: What messages call the stream.
        warn: Gets a line about the first of each kind of flaw.
    """

    def __init__(self, name: str, warn: Callable[[str], object]) -> None:
        self._name, self._warn = name, warn
        self._held = np.empty(0, np.uint8)
        self._size: int | None = None  # while the first byte held is a sync byte
        self._warned: set[str] = set()
        self._found = False
        self.skipped_bytes = 0

    def feed(self, data: bytes) -> bytes:
        self._held = np.concatenate([self._held, np.frombuffer(data, np.uint8)])
        return self._packets(ended=False)

    def pause(self) -> bytes:
        """No more bytes are there for now. Gives the last packet, if they end with it."""
        whole = self._size == len(self._held) == PACKET_BYTES
        return self._take(1) if whole else b""

    def end(self) -> bytes:
        """The last packets. Any bytes that come later start anew."""
        packets = self._packets(ended=True)
        if self._size and len(self._held) >= PACKET_BYTES:
            packets += self._held[:PACKET_BYTES].tobytes()
        elif self._found and len(self._held):
            self.skipped_bytes += len(self._held)
            self._warn_once("end", "ends in the middle of a packet, which is left out.")
        self._held, self._size = self._held[:0], None
        return packets

    def _packets(self, ended: bool) -> bytes:
        pieces = []
        while self._size or self._search(ended):
            syncs = self._held[:: self._size] == SYNC
            if syncs.all():
                pieces.append(self._take(max(0, len(syncs) - 1)))
                break
            pieces.append(self._take(max(0, int(syncs.argmin()) - 1)))
            self._size = None
            self._skip(1)
        return b"".join(pieces)

    def _take(self, count: int) -> bytes:
        assert self._size
        taken, self._held = np.split(self._held, [count * self._size])
        return taken.reshape(count, self._size)[:, :PACKET_BYTES].tobytes()

    def _search(self, ended: bool) -> bool:
        """Skip to the next packet, if there are enough bytes to tell where that is."""
        while len(self._held) >= (1 if ended else 2 * _REACH):
            # A stream too short for a row of sync bytes must be nothing but packets.
            short = ended and not self._found and not self.skipped_bytes
            window = self._held[: 8 * _REACH]
            last = len(window) if ended and len(window) < 2 * _REACH else len(window) - _REACH
            if found := _first_packet(window, last, short):
                start, self._size = found
                self._skip(start)
                self._note_start(self._size)
                return True
            self._skip(last)
            if not self._found and self.skipped_bytes > _PATIENCE_BYTES:
                break
        if not self._found and self.skipped_bytes > (0 if ended else _PATIENCE_BYTES):
            raise ValueError(
                f"{self._name} is no MPEG transport stream: it has no byte 0x47 every 188 bytes. "
                "Convert it with ffmpeg -i INPUT -f mpegts OUTPUT.ts."
            )
        return False

    def _skip(self, count: int) -> None:
        self._held = self._held[count:]
        self.skipped_bytes += count
        if self._found and count:
            self._warn_once("damage", "has damaged packets, which are left out.")

    def _note_start(self, size: int) -> None:
        if size != PACKET_BYTES:
            self._warn_once("size", f"has packets of {size} bytes. Their 188 are sent.")
        if not self._found and self.skipped_bytes > size - PACKET_BYTES:
            self._warn_once("start", f"starts in mid-packet: {self.skipped_bytes} bytes left out.")
        self._found = True

    def _warn_once(self, kind: str, text: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            self._warn(f"{self._name} {text}")


def _first_packet(data: Array, last: int, short: bool) -> tuple[int, int] | None:
    """Its start, which is before `last`, and its size."""
    padded, found = np.pad(data, (0, _REACH + 4)), []
    for size in _SIZES:
        rows = np.flatnonzero(data[:last] == SYNC)[:, None] + size * np.arange(_IN_A_ROW)
        rows = rows[np.all(padded[rows] == SYNC, axis=1)]
        if len(rows):
            # A PID or a time stamp can hold a steady 0x47 too. A real header has a payload or an
            # adaptation field.
            rows = rows[rows[:, 0] < rows[0, 0] + size]
            plausible = np.count_nonzero(padded[rows + 3] & 0x30, axis=1)
            found.append((int(rows[plausible.argmax(), 0]), size))
    if found:
        return min(found)
    for size in _SIZES if short else ():
        start = 4 * (size == 192)
        if len(data) % size == 0 and np.all(data[start::size] == SYNC):
            return start, size
    return None
