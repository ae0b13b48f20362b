"""Feed the receiver and the recording readers damaged input: fuzzer.py SECONDS [FIRST_SEED]."""

import json
import os
import sys
import time
import warnings
from functools import cache

import numpy as np
from fuzz.dvbt import fuzz_dvbt_samples, fuzz_transport_stream
from fuzz.recordings import fuzz_recordings
from gnuradio.hqam import Constellation, _kernels
from gnuradio.hqam.link.format import (
    coding,
    frame,
    header,
    header_code,
    header_fields,
    pulses,
    rates,
)
from gnuradio.hqam.link.format.mode import Mode
from gnuradio.hqam.link.rx.outputs import StreamLayer
from gnuradio.hqam.link.rx.receiver import Receiver
from gnuradio.hqam.link.rx.search import KINDS
from support.air import receive, transmit

DATA = [bytes(range(256)) * 5, b"second layer" * 300]
CODES = [*rates.PLAIN, "ldpc-1/5", "ldpc-1/3", "ldpc-1/2", "ldpc-0.7", "ldpc-0.92"]
ODD_VALUES = [0, np.nan, np.inf, -np.inf, 1e-42, 1e-20, 9e11, 3e38, 1]


@cache
def transmission(fec, sps):
    return transmit(Constellation.qam(64, alpha=2), DATA, (2, 4), fec, sps)


def damaged(samples, rng):
    for _ in range(rng.integers(4)):
        at = rng.integers(len(samples) + 1)
        part = samples[at : at + int(10 ** rng.uniform(0, 4.3))]
        with np.errstate(all="ignore"):
            changed = [
                part[:0],
                np.tile(part, 2),
                part[::-1],
                part.conj(),
                part * np.float32(10 ** rng.uniform(-30, 14)),
                part + np.float32(10 ** rng.uniform(-2, 8)),
                part * np.exp(1j * rng.normal() ** 5 * np.arange(len(part))),
                np.full(len(part), rng.choice(ODD_VALUES)),
                np.frombuffer(rng.bytes(8 * len(part)), np.complex64),
            ][rng.integers(9)]
            samples = np.concatenate([samples[:at], changed, samples[at + len(part) :]]).astype(
                "c8"
            )
    return samples


def fuzz_samples(rng):
    """Whatever happens to the samples, each byte is right or in a reported gap."""
    sps = [2, 2.7][rng.integers(2)]
    layers, report = receive(
        damaged(transmission(rng.choice(CODES), sps), rng), 2, sps, search=rng.choice(KINDS)
    )
    json.dumps(report, allow_nan=False)
    for got, sent, layer in zip(layers, DATA, report["layers"], strict=True):
        expected = bytearray(sent[: layer["bytes"]])
        for start, end in layer["gaps"]:
            expected[start:end] = bytes(end - start)
        assert got == expected


def fuzz_headers(rng):
    """Headers with a good CRC and any values, before noise."""
    frames = []
    for _ in range(3):
        shape = header.shape_of(Constellation.qam(2 ** (bits := int(rng.integers(1, 17)))))
        fec = CODES[rng.integers(len(CODES))]
        layout = Mode(shape, (bits,), (fec,)).layout
        groups = int(rng.integers(rng.choice([4, 257, layout.max_groups + 1], p=[0.3, 0.6, 0.1])))
        length = rng.choice([rng.integers(900), coding.capacity(bits, fec, groups)])
        share = header.Share(bits, fec, False, False, 0, 0, int(length))
        fields = header_fields.fields_of(header.Header(layout, 0, groups, shape, (share,)))
        widths = header_fields.widths(layout, bits)
        for index in rng.integers(0, min(len(fields), rng.choice([29, 99])), rng.integers(4)):
            fields[index] = int(rng.integers(2 ** rng.integers(1, widths[index] + 1)))
        head = header_code.modulate(layout, header_fields.pack_fields(layout, bits, fields))
        payload = rng.standard_normal(2 * groups * frame.PAYLOAD_GROUP, np.float32).view("c8")
        frames.append(layout.assemble(head, payload))
    samples = damaged(pulses.shaper(2)(np.concatenate(frames)), rng)
    json.dumps(receive(samples, 4, keep_bad=True)[1], allow_nan=False)
    blocks = []
    receiver = Receiver(2, [StreamLayer(lambda *block: blocks.append(block), False, True)])
    receiver.feed(samples)
    json.dumps(receiver.report(), allow_nan=False)
    assert not blocks


def fuzz(seed):
    rng = np.random.default_rng(seed)
    _kernels.use_target(rng.choice(_kernels.targets()))
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            for target in (fuzz_samples, fuzz_headers, *[fuzz_recordings] * 20):
                target(rng)
            fuzz_dvbt_samples(rng, damaged)
            fuzz_transport_stream(rng)
    finally:
        _kernels.use_target(_kernels.targets()[0])


if __name__ == "__main__":
    end = time.monotonic() + float(sys.argv[1])
    first = seed = int(sys.argv[2]) if len(sys.argv) > 2 else int.from_bytes(os.urandom(3))
    while time.monotonic() < end:
        print(f"\rSeed {seed}", end="", flush=True)
        fuzz(seed)
        seed += 1
    print(f": {seed - first} rounds found nothing.")
