"""Bytes from a file or pipe, unpacked and cut to size as they pass, in constant memory."""

import bz2
import lzma
import os
import re
import stat
import sys
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import files
from .encodings import Encoding

PIECE = 1 << 16
REST = sys.maxsize  # as a size: all that follows
_XZ_MEMORY = 1 << 27  # twice what xz -9 needs
_UNPACKERS: dict[bytes, Callable[[], Any]] = {
    rb"\x1f\x8b\x08[\0-\x1f]": lambda: zlib.decompressobj(wbits=31),
    rb"\xfd7zXZ\0": lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ, _XZ_MEMORY),
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.BZ2Decompressor,
}
_DAMAGE = (zlib.error, lzma.LZMAError, OSError)


@dataclass
class Origin:
    """What the streams made from one input share."""

    name: str
    say: Callable[[str], None]
    live: bool = False  # a pipe or device, which can be read only once, and may fall silent
    cut_off: str = ""


class Stream:
    """`fill` fills the start of a buffer, and returns how much: 0 for now, or None at the end."""

    def __init__(
        self, origin: Origin, fill: Callable[[memoryview], int | None], size: int | None = None
    ) -> None:
        self.origin, self._fill = origin, fill
        self.size = size  # of the whole, where that is known beforehand
        self.position = 0
        self.fd: int | None = None  # of a plain file
        self.start = 0  # where in that file it begins
        self._held = memoryview(b"")

    def read_into(self, view: memoryview) -> int | None:
        count: int | None
        if count := min(len(view), len(self._held)):
            view[:count], self._held = self._held[:count], self._held[count:]
        else:
            count = self._fill(view)
        self.position += count or 0
        return count

    def read(self, most: int = PIECE) -> bytes | None:
        view = memoryview(bytearray(most))
        count = self.read_into(view)
        return None if count is None else bytes(view[:count])

    def unread(self, data: bytes) -> None:
        self._held = memoryview(data + self._held)
        self.position -= len(data)

    def take(self, size: int) -> bytes:
        """Wait for `size` bytes. There are fewer only at the end."""
        data = bytearray()
        while len(data) < size and (piece := self.read(min(size - len(data), PIECE))) is not None:
            data += piece
        return bytes(data)

    def peek(self, size: int) -> bytes:
        self.unread(data := self.take(size))
        return data

    def glance(self) -> bytes | None:
        """Peek at a file's next piece, or at as much as a pipe has now."""
        if not self.origin.live:
            return self.peek(PIECE) or None
        if data := self.read():
            self.unread(data)
        return data

    def skip(self, size: int) -> None:
        if self.fd is not None and self.size is not None and size > len(self._held):
            size = min(size, self.size - self.position)
            os.lseek(self.fd, size - len(self._held), os.SEEK_CUR)
            self._held, self.position = memoryview(b""), self.position + size
            return
        while size > 0 and (piece := self.read(min(size, PIECE))) is not None:
            size -= len(piece)


class Body(NamedTuple):
    """A recording's samples, and what its header says of them."""

    stream: Stream
    encoding: Encoding
    samp_rate_hz: float | None = None
    freq_hz: float | None = None
    certain: bool = False  # The header cannot be wrong about the encoding.
    again: Callable[[], Stream] | None = None  # gives them anew, where finding them takes long


def opened(path: str, origin: Origin) -> Stream:
    reader = files.Reader(path)
    stream = Stream(origin, lambda view: reader.read(np.frombuffer(view, np.uint8)))
    status = os.fstat(reader.fd)
    origin.live = not stat.S_ISREG(status.st_mode)
    if not origin.live:
        stream.fd, stream.start = reader.fd, os.lseek(reader.fd, 0, os.SEEK_CUR)
        stream.size = status.st_size - stream.start
    return stream


def unpacked(packed: Stream) -> Stream:
    """What a compressed stream holds. Any other comes back as it is."""
    head = packed.glance() or b""
    new = next((new for magic, new in _UNPACKERS.items() if re.match(magic, head)), None)
    if not new:
        return packed
    origin, engine = packed.origin, new()
    starved, between, broken = True, False, False

    def fill(view: memoryview) -> int | None:
        nonlocal engine, starved, between, broken
        while not broken:
            if engine.eof:  # Several may have been joined, or padded with zeros.
                packed.unread(engine.unused_data)
                engine, starved, between = new(), True, True
            data = packed.read() if starved else getattr(engine, "unconsumed_tail", b"")
            if data is None:
                if not between:
                    origin.cut_off = f"{origin.name} is cut off: its compressed data has no end."
                return None
            if between:
                data = data.lstrip(b"\0")
            if starved and not data:
                return 0
            between = False
            try:
                # What a call has unpacked is lost if it meets damage, so each does little.
                plain = engine.decompress(data, min(len(view), PIECE))
            except _DAMAGE as error:
                origin.cut_off = f"{origin.name} cannot be unpacked to its end: {error}."
                broken = True
                break
            starved = not plain
            if plain:
                view[: len(plain)] = plain
                return len(plain)
        return None

    return Stream(origin, fill)


def spans(whole: Stream, sizes: Iterator[int], size: int | None = None) -> Stream:
    """Stretches of `whole`, joined. `sizes` reads past what lies before each, and yields its size.

    `size` is their sum, where that is known.
    """
    origin, left = whole.origin, 0

    def fill(view: memoryview) -> int | None:
        nonlocal left
        while not left:
            if (left := next(sizes, -1)) < 0:
                left = 0
                return None
        count = whole.read_into(view[:left])
        if count is None and left < REST // 2 and not origin.cut_off:
            origin.cut_off = f"{origin.name} is cut off: it is shorter than its header says."
        left -= count or 0
        return count

    return Stream(origin, fill, size)


def rest(whole: Stream) -> Stream:
    """All that follows a header."""
    return spans(whole, iter([REST]), whole.size and whole.size - whole.position)
