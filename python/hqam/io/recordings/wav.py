"""WAV, with I and Q as its two channels.

libsndfile believes a header's sizes, which a recorder that was killed leaves wrong. So plain
samples are read here, and only other codings there.
"""

import os
import re
import struct
import threading
from collections.abc import Iterator
from contextlib import suppress

from .. import files
from .encodings import RAW, Encoding
from .streams import PIECE, REST, Body, Stream, spans

MAX_SAMPLES = (2**32 - 100) // 4
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_CHUNK_NAME = rb"[A-Za-z_][\w ]{3}"
_TRAILERS = rb"LIST|JUNK|junk|PAD |auxi|bext|iXML|cue |smpl|fact|PEAK|_PMX|id3 |ID3[ \2-\4]"
_MOST_TRAILERS, _LONGEST_TRAILER = 32, 1 << 20


def header(samples: int, rate: int) -> bytes:
    """For 16 bits."""
    riff = struct.pack("<4sI4s", b"RIFF", 36 + 4 * samples, b"WAVE")
    fmt = struct.pack("<4sIHHIIHH", b"fmt ", 16, _PCM, 2, rate, 4 * rate, 4, 16)
    return riff + fmt + struct.pack("<4sI", b"data", 4 * samples)


def _encoding(fmt: bytes, order: str, name: str) -> Encoding | None:
    coding, channels, _, _, align, bits = struct.unpack_from(f"{order}HHIIHH", fmt)
    if coding == _EXTENSIBLE and len(fmt) >= 26:
        [coding] = struct.unpack_from(f"{order}H", fmt, 24)
    _check_channels(channels, name)
    width = -(-bits // 8)
    if coding == _FLOAT and width in (4, 8):
        return Encoding.of(f"{order}f{width}")
    if coding != _PCM or not 1 <= width <= 4 or (width, align) == (3, 8):
        return None
    if width == 1:
        return RAW["cu8"]._replace(zero=128)
    return Encoding.of(f"{order}i{2 if width == 2 else 4}")._replace(width=width)


def _check_channels(channels: int, name: str) -> None:
    if channels != 2:
        raise ValueError(f"{name} has {channels} channel(s), not I and Q.")


def _only_chunks_follow(stream: Stream, order: str, padding: int) -> bool:
    """Whether the samples end here. On a live pipe, samples must not be held up to find out."""
    for at in {0, padding}:
        head = stream.peek(at + 8)[at:]
        if len(head) < 2 or re.match(_TRAILERS, head):
            return True
        if head.startswith(b"TAG") and len(stream.peek(at + 129)) == at + 128:
            return True
        for _ in range(_MOST_TRAILERS):
            if len(head) < 8 or not re.match(_CHUNK_NAME, head):
                break
            [size] = struct.unpack_from(f"{order}I", head, 4)
            if (at := at + 8 + size + size % 2) > _LONGEST_TRAILER:
                break
            data = stream.peek(at + 8)
            if at - size % 2 <= len(data) <= at:
                return True
            head = data[at:]
    return False


def _sizes(stream: Stream, order: str, size: int) -> Iterator[int]:
    origin = stream.origin
    # Programs that write to a pipe put in about the largest signed or unsigned size.
    if 0x7FFF0000 <= size <= 0x80000024 or 0xFFFF0000 <= size <= 0xFFFFFFFF or size >= REST // 2:
        left = stream.size and stream.size - stream.position
        if not left or not size <= left < size + _LONGEST_TRAILER:
            yield REST
            return
    yield size
    if _only_chunks_follow(stream, order, size % 2):
        return
    if size and not origin.live and len(tail := stream.peek(4096)) < 4096 and not any(tail):
        return  # filled up to a disk's block
    origin.say(
        f"{origin.name} is longer than its WAV header says, as when a recorder is killed. "
        "It is read to its end."
    )
    yield REST


def read(stream: Stream) -> Body:
    origin, head = stream.origin, stream.take(12)
    order = ">" if head.startswith(b"RIFX") else "<"
    chunks: dict[bytes, bytes] = {}
    encoding, last = None, b""
    while len(start := stream.take(8)) == 8:
        if not re.match(rb"[ -~]{4}", start):  # The size of the chunk before was wrong.
            stream.unread(last + start)
            if (at := stream.peek(len(last) + 4096).find(b"data")) < 0:
                break
            stream.skip(at)
            start = stream.take(8).ljust(8, b"\0")
        name, size = struct.unpack(f"{order}4sI", start)
        if name == b"data":
            if not encoding:
                break
            if size == 0xFFFFFFFF and len(chunks.get(b"ds64", b"")) >= 16:
                [size] = struct.unpack_from("<Q", chunks[b"ds64"], 8)
            [rate] = struct.unpack_from(f"{order}I", chunks[b"fmt "], 4)
            samples = spans(stream, _sizes(stream, order, size))
            return Body(samples, encoding, rate or None, _frequency(chunks.get(b"auxi", b"")))
        size += size % 2
        last = stream.take(min(size, PIECE))
        stream.skip(size - len(last))
        if not encoding and len(head) < PIECE:
            head += start + last
        if name in (b"fmt ", b"ds64", b"auxi"):
            chunks[name] = last
        if name == b"fmt " and len(last) >= 16:
            encoding = _encoding(last, order, origin.name)
            if not encoding:
                stream.unread(head)
                return through_libsndfile(stream)
    raise ValueError(
        f"{origin.name} has a WAV header that is damaged or cut off. "
        "To read it as bare samples, give --iq-format, such as cs16."
    )


def _frequency(auxi: bytes) -> float | None:
    """From the chunk of SpectraVue, HDSDR and SDRangel: two dates, then the frequency."""
    year, month, freq = struct.unpack_from("<HH28xI", auxi.ljust(36, b"\0"))
    return freq if freq and year < 3000 and month <= 12 else None  # Others put XML there.


def _piped(stream: Stream) -> int:
    """A descriptor that gives the stream's bytes."""
    reading, writing = os.pipe()

    def pump() -> None:
        with suppress(OSError), open(writing, "wb", buffering=0):
            writer = files.Writer(writing, stream.origin.name)
            while (piece := stream.read()) is not None:
                writer.write(piece)

    threading.Thread(target=pump, daemon=True).start()
    return reading


def through_libsndfile(stream: Stream) -> Body:
    import soundfile

    origin = stream.origin
    if stream.fd is None:
        fd = _piped(stream)
    else:
        os.lseek(fd := os.dup(stream.fd), stream.start, os.SEEK_SET)
    try:
        file = soundfile.SoundFile(fd)  # It closes the descriptor, also if it fails.
    except soundfile.LibsndfileError as error:
        raise ValueError(
            f"{origin.name} is not a WAV file: {error.error_string} "
            "If it holds bare samples, give --iq-format."
        ) from None
    _check_channels(file.channels, origin.name)
    # libsndfile reads what there is, and notes this only in its log.
    if re.search(r"^data.*should be", file.extra_info, re.MULTILINE):
        origin.cut_off = f"{origin.name} is cut off: it is shorter than its header says."
    encoding = RAW["cf32" if file.subtype in ("FLOAT", "DOUBLE") else "cs32"]
    dtype, buffer = "int32" if encoding.integers else "float32", bytearray(PIECE)

    def fill(view: memoryview) -> int | None:
        try:
            data = buffer[: 8 * file.buffer_read_into(buffer, dtype)]
        except RuntimeError as error:
            raise ValueError(f"{origin.name} is damaged: {error}") from None
        count = min(len(view), len(data))
        view[:count] = data[:count]
        samples.unread(bytes(data[count:]))
        return count or None

    samples = Stream(origin, fill)
    return Body(samples, encoding, file.samplerate, certain=True)
