"""Write samples in the format that a name or the user asks for."""

import bz2
import lzma
import os
import shutil
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import IO, Any

from ...modem.arrays import Array, Samples
from .. import files
from ..errors import UsageError
from . import formats, headers, sigmf, wav
from .encodings import RAW, Encoding

NOMINAL_RATE_HZ = 2_000_000  # for a WAV header, which must have one
# Samples shrink little at any level, so these are the fastest.
_PACKERS: dict[str, Callable[[], Any]] = {
    ".gz": lambda: zlib.compressobj(1, wbits=31),
    ".xz": lambda: lzma.LZMACompressor(preset=0),
    ".bz2": lambda: bz2.BZ2Compressor(1),
}
_NOT_WRITTEN = "mat h5 hdf5 npz csv tdms wv flac w64 zip zst 7z tar tgz sigmf-collection"

Write = Callable[[Samples], None]


def files_of(path: str, given: str | None) -> list[str]:
    """All the files that make up a recording."""
    is_pair = formats.format_of(path, given) == "sigmf" and not sigmf.is_archive(path)
    return sigmf.pair(path) if is_pair else [path]


def _encoding(format: str) -> Encoding:
    return RAW.get("cs16" if format == "wav" else format, RAW["cf32"])


def resolution(path: str, given: str | None) -> float:
    """The step between the values that a recording is written with; 0 for floats."""
    encoding = _encoding(formats.format_of(path, given))
    return encoding.integers / encoding.full


class _Output:
    """Writes bytes, compressed if the name asks for it. It serves tarfile and zipfile as a file."""

    def __init__(self, writer: files.Writer) -> None:
        new = _PACKERS.get(formats.split(writer.name)[1].lower())
        self._writer, self._packer = writer, new and new()

    def put(self, data: Array | bytes) -> None:
        self._writer.write(self._packer.compress(data) if self._packer else data)

    def write(self, data: bytes) -> int:
        self.put(data)
        return len(data)

    def flush(self) -> None:
        pass

    def end(self) -> None:
        if self._packer:
            self._writer.write(self._packer.flush())


@contextmanager
def _output(path: str) -> Iterator[_Output]:
    with files.writing(path) as writer:
        output = _Output(writer)
        try:
            yield output
        except BaseException:
            if writer.is_file and os.fstat(writer.fd).st_size:
                with suppress(OSError):  # What stays beside the name can then be unpacked.
                    output.end()
            raise
        output.end()


@contextmanager
def _staged(
    path: str, format: str, copy: Callable[[IO[bytes], Any], None]
) -> Iterator[files.Writer]:
    """A header holds the size, so the samples go to a plain file first, and are then copied.

    Like any output, that file stays if the command fails.
    """
    with _output(path) as output, files.writing(f"{path}.{format}") as plain:
        plain.keep = False
        yield plain
        with open(plain.fd, "rb", closefd=False) as file:
            file.seek(0)
            copy(file, output)


@contextmanager
def _with_header(path: str, format: str, header: Callable[[int], bytes]) -> Iterator[Write]:
    """`header` is for that many samples. It is written first for none, which reads as unclosed."""
    packed, count = formats.split(path)[1], 0
    if files.is_stream(path):
        name = "WAV" if format == "wav" else "A NumPy file"
        raise UsageError(f"{name} cannot go to a pipe or device. Use cs16 or cf32, or name a file.")
    with _staged(path, format, shutil.copyfileobj) if packed else files.writing(path) as writer:

        def write(samples: Samples) -> None:
            nonlocal count
            if format == "wav" and count + len(samples) > wav.MAX_SAMPLES:
                raise ValueError("WAV holds at most 4 GB. Use cs16 or SigMF.")
            if not count:
                writer.write_at(0, header(0))
            writer.write(_encoding(format).encode(samples))
            count += len(samples)

        try:
            yield write
        except BaseException:
            if count:
                writer.write_at(0, header(count))
            raise
        writer.write_at(0, header(count))


@contextmanager
def writing(
    path: str, given: str | None, samp_rate_hz: float | None = None, freq_hz: float | None = None
) -> Iterator[Write]:
    """`freq_hz` is the centre of the recording, which need not be the signal's."""
    format, extension = formats.format_of(path, given), formats.extension(path)
    if format == "sdriq" or (not given and format == "cf32" and extension in _NOT_WRITTEN.split()):
        raise UsageError(
            f"hqam does not write .{'sdriq' if given else extension} files. Name a .cf32, .npy, "
            ".wav or .sigmf file, or give --iq-format cf32 for bare floats under this name."
        )
    if format in RAW:
        with _output(path) as output:
            yield lambda samples: output.put(RAW[format].encode(samples))
    elif format == "npy":
        with _with_header(path, format, headers.npy_header) as write:
            yield write
    elif format == "wav":
        if not 1 <= (rate := round(samp_rate_hz or NOMINAL_RATE_HZ)) < 2**30:
            raise UsageError(f"WAV cannot hold a sample rate of {rate}. Use another format.")
        with _with_header(path, format, partial(wav.header, rate=rate)) as write:
            yield write
    elif sigmf.is_archive(path):
        copy = partial(sigmf.write_archive, path, sigmf.metadata(samp_rate_hz, freq_hz))
        with _staged(path, "cf32", copy) as plain:
            yield plain.write
    else:
        metadata = sigmf.metadata(samp_rate_hz, freq_hz)
        meta_path, data_path = sigmf.pair(path)
        with _output(meta_path) as meta, _output(data_path) as data:
            yield data.put
            meta.put(metadata)
