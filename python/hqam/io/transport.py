"""Find the whole packets of an MPEG transport stream that has gaps, or starts anywhere."""

import numpy as np

from ..modem.arrays import Array

PACKET_BYTES = 188
DATAGRAM_BYTES = 7 * PACKET_BYTES  # what players expect, and the most that fits Ethernet
_SYNC = 0x47
_PROOF = 5  # sync bytes in a row, which random data shows once in 10^12 bytes


class PacketFinder:
    """A packet comes out as soon as its last byte is in, and never with bytes from across a gap.

    >>> packet, finder = b"G" + bytes(187), PacketFinder()
    >>> len(finder.feed(packet + packet[:100]))
    188
    >>> finder.skip_to(400)
    >>> finder.feed(packet[24:] + packet) == packet
    True
    """

    def __init__(self, size: int = PACKET_BYTES) -> None:
        self.size = size  # from one packet to the next, with any bytes between them
        self._held = b""
        self._position = 0  # in the stream, of the first byte held
        self._phase = 0  # of the packets' positions
        self._in_step, self._found_any = True, False

    @property
    def held_bytes(self) -> int:
        return len(self._held)

    def skip_to(self, position: int | None) -> None:
        """Bytes were lost. Knowing the next one's `position` saves a search, and short runs."""
        self._held, self._position = b"", position or 0
        self._in_step = position == 0 or (self._in_step and self._found_any and bool(position))
        if position == 0:
            self._phase = 0

    def feed_datagram(self, datagram: bytes) -> bytes:
        """Most senders put whole packets into each, but ffmpeg by default cuts anywhere."""
        if not len(datagram) % PACKET_BYTES and set(datagram[::PACKET_BYTES]) == {_SYNC}:
            self.skip_to(0)
        return self.feed(datagram)

    def feed(self, data: bytes, cautious: bool = False) -> bytes:
        """The packets that `data` completes. With `cautious`, each waits for the next to start."""
        data, size = self._held + data, self.size
        needed = size + 1 if cautious else PACKET_BYTES
        syncs, at, found = np.frombuffer(data, np.uint8) == _SYNC, 0, []
        while True:
            if not self._in_step:
                at += self._search(syncs[at:], self._position + at)
                if not self._in_step:
                    break
            at = min(at + (self._phase - self._position - at) % size, len(data))
            wrong = np.flatnonzero(~syncs[at::size])
            # A packet that no sync byte follows was cut short before it was sent.
            count = max(
                int(wrong[0]) - 1 if len(wrong) else (len(data) - at - needed) // size + 1, 0
            )
            found += [data[n : n + PACKET_BYTES] for n in range(at, at + count * size, size)]
            at = min(at + count * size, len(data))
            if not len(wrong):
                break
            self._in_step = False
        self._held, self._position = data[at:], self._position + at
        self._found_any |= any(found)
        return b"".join(found)

    def _search(self, syncs: Array, position: int) -> int:
        """Get in step if the bytes allow it. Return how many of them are of no use."""
        size = self.size
        count = max(len(syncs) - (_PROOF - 1) * size, 0)
        rows = [syncs[index * size :][:count] for index in range(_PROOF)]
        starts = np.flatnonzero(np.all(rows, axis=0))
        first = int(starts[0]) if len(starts) else count
        if first + size <= count:
            phases = [(position + int(at)) % size for at in starts[:size]]
            phases = phases[: np.searchsorted(starts, first + size)]
            # The two bytes after a sync byte hold the PID, and can look like one in every packet.
            # So can the first byte of a time stamp before it.
            echoes = {(phase + step) % size for phase in phases for step in (1, 2, -4)}
            self._phase = min(phases, key=lambda phase: (phase in echoes, phase != self._phase))
            self._in_step = True
        return first
