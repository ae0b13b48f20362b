"""Damaged input for both ends of DVB-T."""

import json
from contextlib import suppress
from functools import cache

import numpy as np
from gnuradio.hqam.io.transport_input import Aligner
from support.dvbt import mode_of, numbers, packets, receive, streams_for, transmit, without_nulls

CASES = [
    (mode_of(4, "7/8"), None),
    (mode_of(16, "1/2,3/4", 2, guard="1/4"), 8e6),
    (mode_of(64, "2/3", guard="1/16"), 19e6),
]


@cache
def transmission(case):
    mode, samp_rate_hz = CASES[case]
    sent = streams_for(mode)
    return sent, transmit(mode, sent, samp_rate_hz)


def fuzz_dvbt_samples(rng, damaged):
    """Whatever happens to the samples, a packet without its error bit is one that was sent."""
    case = int(rng.integers(len(CASES)))
    sent, samples = transmission(case)
    samples = damaged(damaged(samples, rng), rng)
    options = {"piece": int(10 ** rng.uniform(3.5, 6)), "keep_bad": bool(rng.integers(2))}
    got, report = receive(samples, len(sent), CASES[case][1], **options)
    json.dumps(report, allow_nan=False)
    for ours, theirs, counts in zip(got, sent, report["streams"], strict=True):
        good = ours[ours[:, 1] < 0x80]
        assert len(good) == counts["good_packets"]
        good = without_nulls(good)
        assert np.array_equal(good, theirs[numbers(good)])


def fuzz_transport_stream(rng):
    """Whatever happens to a stream, whole packets come out: all but those near the damage."""
    sent = packets(80, int(rng.integers(64)))
    data = bytearray(np.pad(sent, ((0, 0), [(0, 0), (4, 0), (0, 16)][rng.integers(3)])).tobytes())
    for _ in range(cuts := int(rng.integers(4))):
        at, sizes = rng.integers(len(data)), (10 ** rng.uniform(-1, 3, 2)).astype(int)
        data[at : at + sizes[0]] = [rng.bytes(sizes[1]), b"\x47" * sizes[1]][rng.integers(2)]
    aligner, got, piece = Aligner("It", len), b"", int(10 ** rng.uniform(1.5, 4))
    with suppress(ValueError):
        for at in range(0, len(data), piece):
            got += aligner.feed(bytes(data[at : at + piece])) + aligner.pause()
        got += aligner.end()
    assert len(got) % 188 == 0
    assert set(got[::188]) == {0x47}
    assert sum(row.tobytes() in got for row in sent) >= 80 - 13 * cuts
