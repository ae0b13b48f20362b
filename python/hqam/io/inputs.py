"""The data that a transmitter sends: a file, a pipe or datagrams. None of them makes it wait."""

import os
import select
import stat
import zlib
from collections.abc import Iterable

import numpy as np

from . import files, udp
from .errors import UsageError

_POLL_S = 0.005


class FileInput:
    """A file, which can be sent several times, or a pipe.

    Attributes:
        size: The bytes of one round, or None for a pipe.
        ended: Whether the last round has been read.
    """

    def __init__(self, path: str, rounds: float) -> None:
        self._reader = files.Reader(path, wait_s=0)
        self.name, self.fd, self.rounds = self._reader.name, self._reader.fd, rounds
        status = os.fstat(self.fd)
        is_file = stat.S_ISREG(status.st_mode)
        self._start = os.lseek(self.fd, 0, os.SEEK_CUR) if is_file else 0
        self.size = status.st_size - self._start if is_file else None
        self._rounds_left = rounds - 1
        self._stamp = status.st_mtime_ns
        self.ended = False

    @property
    def bytes_read(self) -> int:
        return self._reader.bytes_read

    def checksum(self) -> int:
        """The CRC-32 of a file."""
        crc, at = 0, self._start
        while piece := os.pread(self.fd, 1 << 20, at):
            crc, at = zlib.crc32(piece, crc), at + len(piece)
        return crc

    def take(self, room: int) -> list[bytes] | None:
        """Up to `room` bytes, perhaps none for now, or None at the end of a round."""
        piece = np.empty(room, np.uint8)
        count = self._reader.read(piece)
        self.ended = count is None and not self._rounds_left
        return None if count is None else [piece[:count].tobytes()] * bool(count)

    def rewind(self) -> bool:
        """Start the next round, if there is one."""
        if not self._rounds_left:
            return False
        if os.fstat(self.fd).st_mtime_ns != self._stamp:
            raise ValueError(f"{self.name} has changed, so its rounds would not match.")
        self._rounds_left -= 1
        os.lseek(self.fd, self._start, os.SEEK_SET)
        return True


Input = FileInput | udp.Listener


def open_input(name: str, rounds: float = 1) -> Input:
    """A `udp.Listener` has yet to be started."""
    udp.warn_if_meant(name)
    source = udp.Listener(name) if udp.is_address(name) else FileInput(name, rounds)
    if rounds > 1 and is_live(source):
        raise UsageError(f"{source.name} is not a file, so it cannot be repeated.")
    return source


def is_live(source: Input) -> bool:
    """Whether its data comes at a pace of its own."""
    return isinstance(source, udp.Listener) or source.size is None


def wait_for(sources: Iterable[Input]) -> None:
    """Wait a moment, or less if a pipe has data."""
    select.select([each.fd for each in sources if isinstance(each, FileInput)], [], [], _POLL_S)
