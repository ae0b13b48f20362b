"""The bytes that wait for a frame."""

import threading
import time

import numpy as np

from .framer import Chunk

BACKLOG_BYTES = 1 << 19


class Backlog:
    """One layer's bytes that wait for a frame. One thread puts, and another takes."""

    def __init__(self, packets: bool = False, stream: int = 0, size: int = BACKLOG_BYTES) -> None:
        self.packets, self._stream, self._size = packets, stream, size
        self._mutex = threading.Lock()
        self._bytes = bytearray()
        self._position = 0
        self.bytes_taken = 0  # in all rounds
        self.ended = False
        self.end_sent = False
        self.waiting_since = np.inf

    def __len__(self) -> int:
        return len(self._bytes)

    @property
    def room(self) -> int:
        return max(0, self._size - len(self))

    def put(self, data: bytes) -> None:
        with self._mutex:
            self._bytes += data
            if data:
                self.waiting_since = min(self.waiting_since, time.monotonic())

    def end(self) -> None:
        with self._mutex:
            self.ended = True
            self.waiting_since = min(self.waiting_since, time.monotonic())

    def restart(self) -> None:
        """After the end has been sent, go on with the stream's first byte again."""
        self._position, self.ended, self.end_sent = 0, False, False

    def take(self, most: int) -> Chunk:
        with self._mutex:
            data = bytes(self._bytes[:most])
            del self._bytes[:most]
            self.end_sent = self.ended and not self._bytes
            self.waiting_since = time.monotonic() if self._bytes else np.inf
            self._position += len(data)
            self.bytes_taken += len(data)
            start = self._position - len(data)
            return Chunk(data, start, self.end_sent, self.packets, self._stream)
