"""Take a transport stream from a user: in any size of packet, and with a word on each flaw."""

from collections.abc import Callable

from .transport import PACKET_BYTES, PacketFinder

# Beside plain packets: those after a time stamp, as in .m2ts files, and those before their parity.
_SIZES = (PACKET_BYTES, 192, 204)
_ENOUGH_BYTES = 10 * max(_SIZES)  # to search in
_PATIENCE_BYTES = 1 << 16


class Aligner:
    """Gives packets of 188 bytes, each once the next shows that it was not cut short.

    Args:
        name: What messages call the stream.
        warn: Gets a line about the first of each kind of flaw.
    """

    def __init__(self, name: str, warn: Callable[[str], object]) -> None:
        self._name, self._warn = name, warn
        self._head = b""  # until the size of the packets is known
        self._finder: PacketFinder | None = None
        self._surplus = 0  # the bytes from the first packet on, less those of the packets given
        self._warned: set[str] = set()

    def feed(self, data: bytes) -> bytes:
        if not self._finder:
            self._head += data
            data = self._begin(ended=False) if len(self._head) >= _ENOUGH_BYTES else b""
        return self._packets(data, cautious=True)

    def pause(self) -> bytes:
        """No more bytes are there for now, so the last packet does not wait for the next."""
        # One packet alone does not show its size.
        data = self._begin(ended=False) if len(self._head) > max(_SIZES) else b""
        return self._packets(data, cautious=False)

    def end(self) -> bytes:
        """The last packets. Any bytes that come later start anew."""
        packets = self._packets(self._begin(ended=True), cautious=False)
        if self._surplus > 0:
            self._warn_once("end", "ends in the middle of a packet, which is left out.")
        self._finder, self._surplus = None, 0
        return packets

    def _begin(self, ended: bool) -> bytes:
        """Find the first packet and its size. Returns the bytes from there on, if there is one."""
        head = self._head
        found = {size: _first_packets(head[: 2 * _PATIENCE_BYTES], size) for size in _SIZES}
        size = max(found, key=lambda each: len(found[each]))
        if not found[size]:
            if len(head) > (0 if ended else _PATIENCE_BYTES):
                raise ValueError(
                    f"{self._name} is no MPEG transport stream: it has no byte 0x47 every 188 "
                    "bytes. Convert it with ffmpeg -i INPUT -f mpegts OUTPUT.ts."
                )
            return b""
        start = head.find(found[size][:PACKET_BYTES])
        if size != PACKET_BYTES:
            self._warn_once("size", f"has packets of {size} bytes. Their 188 are sent.")
        if start > size - PACKET_BYTES:
            self._warn_once("start", f"starts in mid-packet: {start:,} bytes are left out.")
        self._finder, self._head = PacketFinder(size), b""
        return head[start:]

    def _packets(self, data: bytes, cautious: bool) -> bytes:
        if not (finder := self._finder):
            return b""
        packets = finder.feed(data, cautious)
        self._surplus += len(data) - len(packets) // PACKET_BYTES * finder.size
        if self._surplus > finder.held_bytes:
            self._surplus = finder.held_bytes
            self._warn_once("damage", "has damaged packets, which are left out.")
        return packets

    def _warn_once(self, kind: str, text: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            self._warn(f"{self._name} {text}")


def _first_packets(head: bytes, size: int) -> bytes:
    finder = PacketFinder(size)
    finder.skip_to(None)
    if (packets := finder.feed(head)) or len(head) >= _ENOUGH_BYTES:
        return packets
    # What is too short to search in must be nothing but packets. A time stamp comes first.
    packets = PacketFinder(size).feed(head[4 * (size == 192) :])
    return packets if len(packets) // PACKET_BYTES * size == len(head) else b""
