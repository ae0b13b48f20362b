"""Damaged recordings for the fuzzer."""

import bz2
import gzip
import io
import json
import lzma
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from gnuradio.hqam.io.recordings import FORMATS, Recording
from support import recordings as made

_ODD = [None, -1, 0, 7, 2**70, 1e308, "", "cf8", "ci64_be", "cu16", "/", [], {}, [{}], True]
_WAVS = [("WAV", "PCM_U8"), ("WAV", "PCM_24"), ("WAVEX", "FLOAT"), ("RF64", "PCM_16")]
_WAVS += [("WAV", "ULAW")]
_PACKERS = {
    ".gz": lambda data: gzip.compress(data, mtime=0),
    ".xz": lambda data: lzma.compress(data, preset=0),
    ".bz2": lambda data: bz2.compress(data, 1),
}


def pick(rng, choices):
    return list(choices)[rng.integers(len(choices))]


def metadata(rng):
    top = {"core:datatype": "ci16_le", "core:version": "1.0.0", "core:sample_rate": 1e6}
    capture = {"core:sample_start": 0}
    meta = {"global": top, "captures": [capture], "annotations": []}
    keys = ["datatype", "sample_rate", "num_channels", "trailing_bytes", "dataset", "version"]
    places = [(top, f"core:{key}") for key in keys] + [(meta, key) for key in meta]
    places += [(capture, "core:header_bytes"), (capture, "core:frequency")]
    for _ in range(rng.integers(3)):
        where, key = pick(rng, places)
        where[key] = pick(rng, _ODD)
    return json.dumps(meta).encode()


def sound(rng, data):
    format, subtype = pick(rng, _WAVS)
    parts = np.frombuffer(data, "<i2", len(data) // 4 * 2).reshape(-1, 2)
    soundfile.write(file := io.BytesIO(), parts, 8000, subtype, format=format)
    return file.getvalue()


def members(rng, data):
    files = [("a/a.sigmf-meta", metadata(rng)), ("a/a.sigmf-data", data)]
    return dict(files[:: pick(rng, [1, -1])])


MAKERS = {
    "a.cf32": lambda rng, data: data,
    "a.cu8": lambda rng, data: data,
    "a.C16": lambda rng, data: data,
    "a.wav": sound,
    "b.wav": lambda rng, data: made.wav(
        data,
        pick(rng, [None, 0, 7, 2**32 - 1]),
        before=made.chunk(b"auxi", data[:40]),
        after=made.chunk(b"abcd", data[:9]),
    ),
    "a.npy": lambda rng, data: made.npy(np.ones(pick(rng, [9, (9, 2)]), pick(rng, "FDfhB"))),
    "a.sdriq": lambda rng, data: made.sdriq(data, pick(rng, [16, 24])),
    "a.dat": lambda rng, data: made.meta_segment(data[:80]) + made.meta_segment(data, 0),
    "a.sigmf-meta": lambda rng, data: metadata(rng),
    "a.sigmf": lambda rng, data: made.tar(members(rng, data)),
    "a.sigmf.zip": lambda rng, data: made.zipped(members(rng, data)),
}


def damaged(rng, content):
    content = bytearray(content)
    for _ in range(rng.integers(4) if content else 0):
        at = int(rng.integers(min(len(content), pick(rng, [60, 200, 5000]))))
        content[pick(rng, [at, at, -1 - at])] = pick(rng, [0, 255, rng.integers(256)])
    return bytes(content[: rng.integers(1 + 4 * len(content))])


def fuzz_recordings(rng):
    """A reader gives samples, or one of the errors that the command turns into a line."""
    signal = rng.normal(size=2 * rng.integers(600)).view(complex) * 10 ** rng.uniform(-3, 0.5)
    data = pick(rng, [made.stored(signal, pick(rng, made.DTYPES)), rng.bytes(len(signal))])
    name = pick(rng, MAKERS)
    content = damaged(rng, MAKERS[name](rng, data))
    if rng.random() < 0.3:
        name += (suffix := pick(rng, _PACKERS))
        content = damaged(rng, _PACKERS[suffix](content))
    beside = {"a.sigmf-data": data, "a.TXT": damaged(rng, b"sample_rate=500000\r\n")}
    if rng.random() < 0.1:
        beside[f"{name}.hdr"] = damaged(rng, made.meta_segment(b""))
    with tempfile.TemporaryDirectory() as folder:
        for each, held in (beside | {name: content}).items():
            Path(folder, each).write_bytes(held)
        given = pick(rng, FORMATS) if rng.random() < 0.1 else None
        try:
            recording = Recording(str(Path(folder, name)), given, lambda _: None)
            reads = (recording.read(np.empty(257, np.complex64)) for _ in range(5000))
            assert None in reads
        except ValueError as error:
            assert folder in str(error), "a library's own message, which names no file"  # noqa: PT017
        except OSError as error:
            assert error.filename  # noqa: PT017
