"""Recordings as other programs write them, and a way to read one whole."""

import io
import json
import struct
import tarfile
import zipfile
import zlib

import numpy as np
import pmt
from gnuradio.hqam.io.recordings import Recording

DTYPES = {"cf32": "<f4", "cf64": "<f8", "cs16": "<i2", "cu16": "<u2", "cs8": "i1", "cu8": "u1"}
DTYPES |= {"cf32_be": ">f4", "cs16_be": ">i2", "cs32": "<i4"}


def _range(dtype):
    full = 2.0 ** (8 * dtype.itemsize - 1)
    return (0, 1) if dtype.kind == "f" else ((full - 0.5) * (dtype.kind == "u"), full)


def stored(samples, format="cf32"):
    dtype = np.dtype(DTYPES[format])
    parts, (zero, full) = np.asarray(samples, complex).view(float), _range(dtype)
    if dtype.kind != "f":
        parts = np.rint(parts * full + zero).clip(np.iinfo(dtype).min, np.iinfo(dtype).max)
    return parts.astype(dtype).tobytes()


def loaded(data, format="cf32"):
    zero, full = _range(dtype := np.dtype(DTYPES[format]))
    return ((np.frombuffer(data, dtype).astype(float) - zero) / full).view(complex).astype("c8")


def read(path, given=None, piece=50_000):
    """The samples, and the recording with what it has said in `said`."""
    said, pieces = [], [np.empty(0, np.complex64)]
    recording = Recording(str(path), given, said.append)
    while (count := recording.read(out := np.empty(piece, np.complex64))) is not None:
        pieces.append(out[:count].copy())
    recording.said = " ".join(said)
    return np.concatenate(pieces), recording


def chunk(name, content):
    return struct.pack("<4sI", name, len(content)) + content + bytes(len(content) % 2)


def wav(body, size=None, bits=16, rate=48000, before=b"", after=b"", riff=b"RIFF"):
    size = len(body) if size is None else size
    fmt = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, rate, rate * bits // 4, bits // 4, bits))
    start = struct.pack("<4sI4s", riff, size and (size + 36) % 2**32, b"WAVE")
    return start + fmt + before + struct.pack("<4sI", b"data", size) + body + after


def npy(array, **options):
    np.lib.format.write_array(file := io.BytesIO(), np.asanyarray(array), **options)
    return file.getvalue()


def sdriq(body, bits=16, rate=2_000_000, freq=5_800_000_000):
    header = struct.pack("<IQQII", rate, freq, 1_700_000_000_000, bits, 0)
    return header + struct.pack("<I", zlib.crc32(header)) + body


def meta_segment(body, size=None):
    """As File Meta Sink writes complex floats."""
    time = pmt.make_tuple(pmt.from_uint64(0), pmt.from_double(0))
    fields = {"version": pmt.from_long(0), "rx_rate": pmt.from_double(1e6), "rx_time": time}
    fields |= {"size": pmt.from_long(8), "type": pmt.from_long(5), "cplx": pmt.PMT_T}
    fields |= {"strt": pmt.from_uint64(150)}
    fields |= {"bytes": pmt.from_uint64(len(body) if size is None else size)}
    header = pmt.make_dict()
    for key, value in fields.items():
        header = pmt.dict_add(header, pmt.intern(key), value)
    return pmt.serialize_str(header) + pmt.serialize_str(pmt.make_dict()) + body


def sigmf_meta(datatype="cf32_le", captures=({},), **more):
    top = {"datatype": datatype, "version": "1.0.0", **more}
    top, *captures = ({f"core:{k}": v for k, v in each.items()} for each in (top, *captures))
    return json.dumps({"global": top, "captures": captures, "annotations": []}).encode()


def tar(members, format=tarfile.PAX_FORMAT):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w", format=format) as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return file.getvalue()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()
