"""Complex samples in the formats that users have them in."""

import os
import select
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...modem.arrays import Samples
from .. import files
from ..errors import UsageError
from . import sigmf as sigmf_files

# The type of I and of Q in each raw format.
RAW = {"cf32": "<f4", "cs16": "<i2", "cs8": "i1", "cu8": "u1"}
_EXTENSIONS = {
    "cs16": (".cs16", ".sc16", ".ci16"),
    "cs8": (".cs8", ".sc8", ".ci8"),
    "cu8": (".cu8",),
    "wav": (".wav",),
    "sigmf": (".sigmf", ".sigmf-meta", ".sigmf-data"),
}
_WAV_LIMIT = (2**32 - 100) // 4  # samples
NOMINAL_RATE_HZ = 2_000_000  # for a WAV header, which must have one

Write = Callable[[Samples], None]


def format_of(path: str, given: str | None) -> str:
    suffix = Path(path).suffix.lower()
    return given or next((name for name, known in _EXTENSIONS.items() if suffix in known), "cf32")


def files_of(path: str, format: str) -> list[str]:
    """All the files that make up a recording."""
    return (format == "sigmf" and sigmf_files.pair(path)) or [path]


class _Range(NamedTuple):
    """The zero and the full scale of a type."""

    zero: float
    full: float


def _range(dtype: np.dtype[Any]) -> _Range:
    if dtype.kind == "f":
        return _Range(0, 1)
    full = 2.0 ** (8 * dtype.itemsize - 1)
    return _Range(full - 0.5 if dtype.kind == "u" else 0, full)


class Recording:
    """Samples being read, with full scale at 1."""

    name: str
    samp_rate_hz: float | None = None
    integers: bool
    count = 0
    cut_off = ""  # says how, once the end has been reached

    def read(self, out: Samples) -> int | None:
        """Fill the start of `out`. Return how many samples, 0 for now, or None at the end."""
        raise NotImplementedError

    def check_not_empty(self) -> None:
        if not self.count:
            raise ValueError(self.cut_off or f"{self.name} is empty, so there is nothing to do.")


class _Raw(Recording):
    def __init__(self, reader: files.Reader, dtype: np.dtype[Any]) -> None:
        self._reader, self._dtype = reader, dtype
        self.name, self.integers = reader.name, dtype.kind != "f"

    def read(self, out: Samples) -> int | None:
        direct = self._dtype == np.float32
        raw = out if direct else np.empty(len(out), f"V{2 * self._dtype.itemsize}")
        count = self._reader.read(raw)
        if count is None and (stray := len(self._reader.leftover)):
            self.cut_off = (
                f"{self.name} is cut off {stray} bytes into a sample, or has another format."
            )
        if count and not direct:
            parts, (zero, full) = out[:count].view(np.float32), _range(self._dtype)
            with np.errstate(over="ignore", invalid="ignore"):
                parts[:] = raw[:count].view(self._dtype)
                parts -= zero
                parts *= 1 / full
        self.count += count or 0
        return count


class _Wav(Recording):
    def __init__(self, reader: files.Reader) -> None:
        import soundfile

        self._reader, self.name = reader, reader.name  # It owns the open file.
        # libsndfile takes a pipe that is silent, or has no writer yet, for an empty one.
        select.select([reader.fd], [], [])
        os.set_blocking(reader.fd, True)
        try:
            self._file = soundfile.SoundFile(reader.fd, closefd=False)
        except soundfile.LibsndfileError as error:
            raise ValueError(f"{self.name} is not a WAV file: {error.error_string}") from None
        if self._file.channels != 2:
            raise ValueError(f"{self.name} has {self._file.channels} channel(s), not I and Q.")
        self.samp_rate_hz = self._file.samplerate
        self.integers = self._file.subtype not in ("FLOAT", "DOUBLE")
        # libsndfile reads what there is, and notes this only in its log.
        if any(
            line.startswith("data") and "should be" in line
            for line in self._file.extra_info.splitlines()
        ):
            self.cut_off = f"{self.name} is cut off: it is shorter than its header says."

    def read(self, out: Samples) -> int | None:
        try:
            count = self._file.buffer_read_into(out.view(np.float32), "float32")
        except RuntimeError as error:
            raise ValueError(f"{self.name} is damaged: {error}") from None
        self.count += count
        return count or None


def open_recording(path: str, format: str) -> Recording:
    if format == "wav":
        return _Wav(files.Reader(path))
    if format != "sigmf":
        return _Raw(files.Reader(path), np.dtype(RAW[format]))
    data = sigmf_files.locate(path)
    recording = _Raw(files.Reader(data.path, data.first_byte, data.size), data.dtype)
    recording.samp_rate_hz = data.samp_rate_hz
    return recording


def resolution(format: str) -> float:
    """The step between the values that a format is written with; 0 for floats."""
    dtype = np.dtype(RAW.get("cs16" if format == "wav" else format, "<f4"))
    return 0 if dtype.kind == "f" else 1 / _range(dtype).full


def _quantized(samples: Samples, dtype: np.dtype[Any]) -> np.ndarray:
    if dtype.kind == "f":
        return samples
    (zero, full), limits = _range(dtype), np.iinfo(dtype)
    values = np.rint(samples.view(np.float32) * np.float32(full) + np.float32(zero))
    return values.clip(limits.min, limits.max).astype(dtype)


@contextmanager
def _writing_wav(path: str, samp_rate_hz: float | None) -> Iterator[Write]:
    import soundfile

    rate = round(samp_rate_hz or NOMINAL_RATE_HZ)
    if not 1 <= rate < 2**30:
        raise UsageError(f"WAV cannot hold a sample rate of {rate}. Use another format.")
    with files.writing(path) as writer:
        if not writer.is_file:
            raise UsageError("WAV cannot go to a pipe or device. Use cs16, or name a file.")

        def write(samples: Samples) -> None:
            if file.frames + len(samples) > _WAV_LIMIT:
                raise ValueError("WAV holds at most 4 GB. Use cs16 or SigMF.")
            file.write(_quantized(samples, np.dtype(np.int16)).reshape(-1, 2))

        try:
            with soundfile.SoundFile(writer.fd, "w", rate, 2, "PCM_16", None, "WAV", False) as file:
                yield write
        except (soundfile.LibsndfileError, AssertionError):  # The latter is a short write.
            raise OSError(f"{path} could not be written. Is the disk full?") from None


@contextmanager
def writing(
    path: str, format: str, samp_rate_hz: float | None = None, freq_hz: float | None = None
) -> Iterator[Write]:
    if format == "wav":
        with _writing_wav(path, samp_rate_hz) as write:
            yield write
    elif format == "sigmf":
        with sigmf_files.writing(path, samp_rate_hz, freq_hz) as writer:
            yield writer.write
    else:
        with files.writing(path) as writer:
            yield lambda samples: writer.write(_quantized(samples, np.dtype(RAW[format])))
