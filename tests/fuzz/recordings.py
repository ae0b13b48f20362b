"""Damaged recordings for the fuzzer."""

import io
import json
import tarfile
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
from gnuradio.hqam.io.recordings import formats as recordings
from scipy.io import wavfile


def metadata(rng):
    odd = [None, -1, 0, 7, 2**70, 1e308, "", "cf8", "ci64_be", "cu16", "/", [], {}, [{}], True]
    top = {"core:datatype": "ci16_le", "core:version": "1.0.0", "core:sample_rate": 1e6}
    capture = {"core:sample_start": 0}
    meta = {"global": top, "captures": [capture], "annotations": []}
    keys = ["datatype", "sample_rate", "num_channels", "trailing_bytes", "dataset", "version"]
    places = [*((top, f"core:{key}") for key in keys), (capture, "core:header_bytes")]
    places += [(meta, key) for key in meta]
    for _ in range(rng.integers(3)):
        where, key = places[rng.integers(len(places))]
        where[key] = odd[rng.integers(len(odd))]
    return json.dumps(meta).encode()


def fuzz_recordings(rng):
    """A reader gives samples, or one of the errors that the command turns into a line."""
    name, file = rng.choice(["a.wav", "a.sigmf-meta", "a.sigmf", "a.cu8", "a.cf32"]), io.BytesIO()
    data = rng.bytes(int(rng.integers(2000)))
    if name == "a.wav":
        wavfile.write(file, 8000, np.ones((99, 2), rng.choice(["u1", "i2", "i4", "f4", "f8"])))
    elif name == "a.sigmf":
        with tarfile.open(fileobj=file, mode="w") as tar:
            for suffix, content in (("meta", metadata(rng)), ("data", data)):
                member = tarfile.TarInfo(f"a/a.sigmf-{suffix}")
                member.size = len(content)
                tar.addfile(member, io.BytesIO(content))
    else:
        file.write(metadata(rng) if name == "a.sigmf-meta" else data)
    content = bytearray(file.getvalue())
    for _ in range(rng.integers(4) if content else 0):
        content[rng.integers(min(len(content), rng.choice([60, 2000])))] = rng.integers(256)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_bytes(content[: rng.integers(1 + 4 * len(content))])
        Path(folder, "a.sigmf-data").write_bytes(data)
        with suppress(ValueError, OSError):
            recording = recordings.open_recording(str(path), recordings.format_of(name, None))
            reads = (recording.read(np.empty(64, np.complex64)) for _ in range(5000))
            assert None in reads
