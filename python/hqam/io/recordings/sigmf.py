"""SigMF recordings: a pair of files, or one archive."""

import io
import json
import os
import re
import tarfile
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...modem import checks
from .. import files
from ..errors import UsageError


class Data(NamedTuple):
    """Where a recording's samples are."""

    path: str
    first_byte: int
    size: int
    dtype: np.dtype[Any]  # of I and of Q
    samp_rate_hz: float | None


def _is_archive(path: str) -> bool:
    return path.lower().endswith(".sigmf")


def pair(path: str) -> list[str]:
    """The metadata's and the data's file, in the letter case that they have or should get."""
    if path == "-":
        raise UsageError("SigMF is two files, and cannot go through a pipe. Use cf32.")
    if _is_archive(path):
        return []
    stem = re.sub(r"\.sigmf-(meta|data)$", "", path, flags=re.IGNORECASE)
    given, names = path[len(stem) :], []
    for suffix in (".sigmf-meta", ".sigmf-data"):
        others = [suffix.upper(), suffix] if given.isupper() else [suffix, suffix.upper()]
        cases = [given] if given.lower() == suffix else others
        names.append(stem + next((c for c in cases if os.path.exists(stem + c)), cases[0]))
    return names


def _dtype(datatype: str) -> np.dtype[Any]:
    match = re.fullmatch(r"c([fiu])(8|16|32|64)(?:_([lb])e)?", datatype)
    if not match:
        raise ValueError(f"its datatype {datatype} is not one of complex samples")
    return np.dtype(f"{'>' if match[3] == 'b' else '<'}{match[1]}{int(match[2]) // 8}")


def _locate(path: str) -> Data:
    from sigmf import sigmffile

    if _is_archive(path):
        os.stat(path)
        meta = sigmffile.fromarchive(path, skip_checksum=True)
        data, first_byte = path, meta.data_offset
        size = meta.sample_count * meta.get_sample_size()
    else:
        meta_path, data = pair(path)
        meta = sigmffile.SigMFFile(metadata=json.loads(Path(meta_path).read_bytes()))
        if other := meta.get_global_field("core:dataset"):
            data = os.path.join(os.path.dirname(meta_path), other)
        first_byte, *later = [each.get("core:header_bytes", 0) for each in meta.get_captures()] or [
            0
        ]
        if any(later):
            raise ValueError("it has headers between its captures")
        size = os.stat(data).st_size - first_byte - meta.get_global_field("core:trailing_bytes", 0)
    if (channels := meta.get_global_field("core:num_channels", 1)) != 1:
        raise ValueError(f"its core:num_channels is {channels!r}, but must be the number 1")
    rate = meta.get_global_field("core:sample_rate")
    return Data(
        data,
        checks.whole(first_byte, "its header's size", 0, 2**62),
        checks.whole(size, "its size", 0),
        _dtype(meta.get_global_field("core:datatype", "(none)")),
        None if rate is None else checks.positive(rate, "its sample rate"),
    )


def locate(path: str) -> Data:
    try:
        with warnings.catch_warnings(action="ignore"):
            return _locate(path)
    except (OSError, UsageError):
        raise
    except json.JSONDecodeError as error:
        raise ValueError(f"{path} cannot be read as SigMF: it is not JSON ({error}).") from None
    except Exception as error:  # Bad metadata can raise nearly anything in the sigmf package.
        reason = str(error).split("\n")[0].rstrip(".")
        raise ValueError(f"{path} cannot be read as SigMF: {reason}.") from None


def _metadata(samp_rate_hz: float | None, freq_hz: float | None) -> bytes:
    from sigmf import SigMFFile

    rate = {"core:sample_rate": samp_rate_hz} if samp_rate_hz else {}
    meta = SigMFFile(global_info={"core:datatype": "cf32_le", "core:recorder": "gr-hqam", **rate})
    meta.add_capture(0, {"core:frequency": freq_hz} if freq_hz else {})
    return f"{meta.dumps()}\n".encode()


@contextmanager
def writing(path: str, samp_rate_hz: float | None, freq_hz: float | None) -> Iterator[files.Writer]:
    metadata = _metadata(samp_rate_hz, freq_hz)
    if not _is_archive(path):
        meta_path, data_path = pair(path)
        with files.writing(meta_path) as meta, files.writing(data_path) as data:
            yield data
            meta.write(metadata)
        return
    # An archive's header holds the data's size, so the samples go to a file of their own first.
    # Like any output, that file stays if the command fails.
    with files.writing(path) as archive, files.writing(f"{path}.cf32") as data:
        data.keep = False
        yield data
        _archive(archive.fd, Path(path).stem, data.fd, metadata)


def _archive(fd: int, name: str, data_fd: int, metadata: bytes) -> None:
    with (
        open(data_fd, "rb", closefd=False) as data,
        open(fd, "wb", closefd=False) as file,
        tarfile.open(fileobj=file, mode="w|") as tar,
    ):
        folder = tarfile.TarInfo(name)
        folder.type, folder.mode, folder.mtime = tarfile.DIRTYPE, 0o755, int(time.time())
        tar.addfile(folder)
        for kind, content in (("data", data), ("meta", io.BytesIO(metadata))):
            member = tarfile.TarInfo(f"{name}/{name}.sigmf-{kind}")
            member.size, member.mtime = content.seek(0, os.SEEK_END), folder.mtime
            content.seek(0)
            tar.addfile(member, content)
