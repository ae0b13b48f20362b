"""However much a compressed or malformed recording claims to hold, it takes little memory."""

import gzip
import struct
import tarfile
import tracemalloc

import numpy as np
import pytest
from gnuradio.hqam.io.recordings import Recording
from support.recordings import meta_segment, sigmf_meta, tar, wav

MB = 1 << 20


def around_zeros(before, after=b"", megabytes=50):
    return gzip.compress(before) + gzip.compress(bytes(MB)) * megabytes + gzip.compress(after)


def tar_header(name, size, type=tarfile.REGTYPE):
    member = tarfile.TarInfo(name)
    member.size, member.type = size, type
    return member.tobuf()


HUGE = {
    "a.cs16.gz": (b"", b"", 50 * MB // 4),
    "a.wav.gz": (wav(b"")[:36] + struct.pack("<4sI", b"JUNK", 50 * MB), wav(bytes(40))[36:], 10),
    "a.npy.gz": (b"\x93NUMPY\2\0\xff\xff\xff\x7f", b"", None),
    "a.sigmf.gz": (
        tar_header("a.sigmf-data", 50 * MB),
        tar({"a.sigmf-meta": sigmf_meta()}),
        50 * MB // 8,
    ),
    "a.dat.gz": (meta_segment(b"").replace(b"\0\0\0\x96", b"\x7f\0\0\0"), b"", 0),
    "name.sigmf.gz": (tar_header("x", 50 * MB, tarfile.GNUTYPE_LONGNAME), b"", None),
    "meta.sigmf.gz": (tar_header("a.sigmf-meta", 50 * MB) + b"{", b"", None),
}


@pytest.mark.parametrize("name", HUGE)
def test_50_mb_in_a_small_file_are_read_or_refused_in_little_memory(name, tmp_path):
    before, after, expected = HUGE[name]
    (tmp_path / name).write_bytes(around_zeros(before, after))
    out = np.empty(100_000, np.complex64)
    tracemalloc.start()
    try:
        recording = Recording(str(tmp_path / name), None, print)
        while recording.read(out) is not None:
            pass
        count = recording.count
    except ValueError:
        count = None
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert count == expected
    assert peak < (40 if name.startswith("meta") else 4) * MB  # Metadata may have 16 MB.
