"""The air format, against a transmitter written from docs/air-format.md and a stored recording."""

import itertools
import zlib
from functools import cache

import numpy as np
import pytest
from gnuradio import fec, filter
from gnuradio.hqam import Constellation, LdpcCode
from gnuradio.hqam.link.format import frame, header, header_code, header_fields
from gnuradio.hqam.link.format.mode import Mode
from gnuradio.hqam.link.tx import framer
from support import oracle
from support.air import capacity, receive, transmit
from support.running import ROOT, Sink, run_chain, source

RATES = {"none": 1020, "1/2": 507, "2/3": 677, "3/4": 763, "5/6": 848}
PATTERNS = {
    "1/2": [1, 1],
    "2/3": [1, 1, 1, 0],
    "3/4": [1, 1, 1, 0, 0, 1],
    "5/6": [1, 1, 1, 0, 0, 1, 1, 0, 0, 1],
}


@cache
def sequence():
    s = [1] * 18
    while len(s) < 2**18 - 1:
        s.append(s[-11] ^ s[-18])
    return np.array(s)


def scrambled(bits, start):
    return bits ^ sequence().take(start + np.arange(len(bits)), mode="wrap")


def qpsk(bits):
    return (2.0 * np.reshape(bits, (-1, 2)) - 1) @ [1, 1j] / 2**0.5


def bits_of(data):
    return oracle.to_bits(list(data), 8).ravel()


def encoded(data):
    """By gr-fec's own encoder."""
    code = fec.cc_encoder_make(8 * len(data), 7, 2, [109, 79], 0, fec.CC_TERMINATED)
    encoder = fec.extended_encoder(code, None, puncpat="11")
    return run_chain(source(bits_of(data), np.uint8), encoder, Sink(np.uint8)).items


def layer_bits(layer, rate, data, position, number, count):
    air = []
    for at in range(0, len(data), RATES[rate]):
        block = data[at : at + RATES[rate]].ljust(RATES[rate], b"\0")
        block += zlib.crc32((position + at).to_bytes(8) + block).to_bytes(4)
        if rate == "none":
            air += list(bits_of(block))
            continue
        kept = list(itertools.compress(encoded(block), itertools.cycle(PATTERNS[rate])))
        step = [3129, 2399, 3393, 2195][layer]
        places = {j * step % 8192: kept[j % len(kept)] for j in range(8192)}
        air += [places[i] for i in range(8192)]
    return scrambled(np.array(air + [0] * (count - len(air))), 1000 + 50021 * layer + 7919 * number)


def whole_frame(gains, head, ranked):
    label = ranked[:, np.argsort(np.argsort(np.negative(gains[0] + gains[1])))]
    payload = oracle.points(*gains)[oracle.to_words(label, label.shape[1])]

    pilots = iter(qpsk(sequence()[100_000:103_000]))
    segment = qpsk(bits_of(bytes.fromhex("c413ab0b")))
    expected = [each * float(f"{sign}1") for sign in "+-+-+----++---++" for each in segment]
    for group in [*head.reshape(-1, 16), *payload.reshape(-1, 64)]:
        expected += [*group, next(pilots)]
    return expected


def test_a_frame_is_what_the_specification_says():
    gains, sizes, number = ([23, 8, 3, 1], [12, 5, 1.5]), (1, 2, 3, 1), 77
    for rates in (["1/2", "2/3", "3/4", "5/6"], ["none"] * 4):
        data = [np.random.default_rng(size).bytes(500 * size) for size in sizes]
        chunks = [
            framer.Chunk(each, 10**9 + k, k == 1, k == 2, 60000 + k) for k, each in enumerate(data)
        ]
        mode = Mode.checked(Constellation(*gains), sizes, rates)
        ours = framer.frame_symbols(mode, chunks, number)

        groups = 128
        gaps = [round(512 * np.log2(11 / gap)) for gap in (11, 4, 2, 1, 5.5, 3.5, 1.5)]
        fields = [(1, 8), (groups, 9), (0, 2), (4, 4), (3, 4), (number, 13)]
        fields += [(gap, 14) for gap in gaps + [0] * 9]
        for size, rate, chunk in zip(sizes, rates, chunks, strict=True):
            fields += [(size, 5), (list(RATES).index(rate), 4), (chunk.last, 1), (chunk.packets, 1)]
            fields += [(chunk.stream, 16), (chunk.position, 42), (len(chunk.data), 15)]
        raw = int("".join(f"{value:0{width}b}" for value, width in fields), 2).to_bytes(75)
        coded = encoded(raw + zlib.crc32(raw).to_bytes(4))
        head = qpsk(scrambled(coded[487 * np.arange(1984) % 1276], 200_000))

        ranked = np.hstack(
            [
                layer_bits(k, rates[k], data[k], 10**9 + k, number, 64 * groups * size).reshape(
                    -1, size
                )
                for k, size in enumerate(sizes)
            ]
        )
        np.testing.assert_allclose(
            ours, whole_frame(gains, head, ranked), atol=1e-3
        )  # The gaps are rounded.


def scatter_step(m):
    return next(p for p in itertools.count(382 * m // 1000) if np.gcd(p, m) == 1)


def ldpc_bits(layer, number, data, position, width, symbols):
    """A layer with an LDPC code of rate `number` / 1800. The code has its own tests."""
    start = 1000 + 50021 * layer + 7919 * 77
    count = -(-len(data) // (1052 if number >= 600 else 474))
    size = -(-len(data) // count)
    k = 8 * size + 32
    m = min(symbols // count, -(-8 * k // width))
    air, coded = scrambled(np.zeros(symbols * width, int), start).reshape(-1, width), []
    for at in range(0, count * size, size):
        block = data[at : at + size].ljust(size, b"\0")
        block += zlib.crc32((position + at).to_bytes(8) + block).to_bytes(4)
        coded += list(LdpcCode(k, m * width, bits_per_symbol=width).encode(bits_of(block)))
    step = scatter_step(m)
    for index, bits in enumerate(scrambled(np.array(coded), start).reshape(-1, width)):
        block, j = divmod(index, m)
        air[j * step % m * (symbols // m) + block] = bits
    return air


@pytest.mark.parametrize(
    ("gains", "sizes", "codes", "lengths", "header_bytes"),
    [
        (([3, 1], [2.5, 0.9]), (4,), [900], [3001], 32),
        (([23, 8, 3, 1], [12, 5, 1.5]), (2, 5), [450, 1116], [1500, 20], 48),
        (([23, 8, 3, 1], [12, 5, 1.5]), (1, 2, 3, 1), [1, 1656, 0, 360], [600, 2500, 9, 300], 84),
    ],
)
def test_a_frame_of_format_2_is_what_the_specification_says(
    gains, sizes, codes, lengths, header_bytes
):
    names = [f"ldpc-{code}/1800" if code > 4 else list(RATES)[code] for code in codes]
    data = [np.random.default_rng(length).bytes(length) for length in lengths]
    chunks = [
        framer.Chunk(each, 10**9 + k, k == 1, k == 2, 60000 + k) for k, each in enumerate(data)
    ]
    ours = framer.frame_symbols(Mode.checked(Constellation(*gains), sizes, names), chunks, 77)

    groups = (len(ours) - 256 - 17 * header_bytes * 3 // 2) // 65
    gaps = [axis[p] - sum(axis[p + 1 :]) for axis in gains for p in range(len(axis))]
    fields = [(2, 4), (groups, 11), (0, 2), (len(gains[0]), 4), (len(gains[1]), 4), (77, 13)]
    fields += [(round(512 * np.log2(max(gaps) / gap)), 14) for gap in gaps]
    for size, code, chunk in zip(sizes, codes, chunks, strict=True):
        fields += [(size, 5), (code, 11), (chunk.last, 1), (chunk.packets, 1)]
        fields += [(chunk.stream, 16), (chunk.position, 41), (len(chunk.data), 18)]
    digits = "".join(f"{value:0{width}b}" for value, width in fields)
    raw = int(digits.ljust(8 * header_bytes - 32, "0"), 2).to_bytes(header_bytes - 4)
    code = LdpcCode(8 * header_bytes, 48 * header_bytes, bits_per_symbol=2)
    head = qpsk(scrambled(code.encode(bits_of(raw + zlib.crc32(raw).to_bytes(4))), 200_000))
    head = head[np.argsort(np.arange(len(head)) * scatter_step(len(head)) % len(head))]
    layers = [
        ldpc_bits(k, codes[k], data[k], 10**9 + k, size, 64 * groups)
        if codes[k] > 4
        else layer_bits(k, names[k], data[k], 10**9 + k, 77, 64 * groups * size).reshape(-1, size)
        for k, size in enumerate(sizes)
    ]
    np.testing.assert_allclose(ours, whole_frame(gains, head, np.hstack(layers)), atol=1e-3)


def test_the_pulses_are_root_raised_cosines():
    samples = transmit(Constellation.qam(4), [b""], sps=4)
    taps = filter.firdes.root_raised_cosine(1, 4, 1, 0.25, 129)
    symbols = np.convolve(samples, taps)[128::4][:256] / 0.3
    np.testing.assert_allclose(symbols, frame.PREAMBLE, atol=5e-3)


@pytest.mark.parametrize("version", [1, 2])
def test_the_stored_recording_of_each_version_decodes(version):
    samples = np.fromfile(ROOT / "tests" / "data" / f"air-v{version}.cs8", np.int8) / np.float32(
        128
    )
    layers, report = receive(samples.view(np.complex64), layers=4)
    assert layers == [b"".join(b"layer %d line %d\n" % (k, n) for n in range(70)) for k in range(4)]
    assert [layer["whole"] for layer in report["layers"]] == [True] * 4


def test_preamble_header_and_pilots_take_under_a_tenth():
    size = 20 * capacity(6, "none")
    assert (
        size * 8 / 6 / (len(transmit(Constellation.qam(64), [bytes(size)], fec="none")) / 2) > 0.9
    )


def crafted(fec, **changes):
    """A good transmission, after a frame whose header has these fields changed and a good CRC."""
    mode = Mode.checked(Constellation.qam(16), None, fec)
    layout, first = mode.layout, 22 if fec == "1/2" else 10
    names = {"version": 0, "groups": 1, "i_size": 3, "q_size": 4, "gap": 6}
    names |= {"bits": first, "code": first + 1, "position": first + 5, "length": first + 6}
    share = header.Share(4, fec, False, False, 0, 0, 0)
    fields = header_fields.fields_of(header.Header(layout, 0, 0, mode.shape, (share,)))
    for name, value in changes.items():
        fields[names[name]] = value % 2 ** header_fields.widths(layout, 4)[names[name]]
    head = header_code.modulate(layout, header_fields.pack_fields(layout, 4, fields))
    upsampled = np.kron(layout.assemble(head, np.zeros(0, np.complex64)), [0.6, 0])
    bad = np.convolve(upsampled, filter.firdes.root_raised_cosine(1, 2, 1, 0.25, 65))
    return np.concatenate([bad, transmit(Constellation.qam(16), [b"hello"], fec=fec)])


@pytest.mark.parametrize("fec", ["1/2", "ldpc-1/2"])
@pytest.mark.parametrize(
    "changes",
    [
        {"version": 3},
        {"groups": -1},
        {"i_size": 15},
        {"i_size": 8, "q_size": 8},
        {"i_size": 0, "q_size": 0, "bits": 0},
        {"gap": 16383},
        {"bits": 31},
        {"length": 32767},
        {"position": 4 * 10**12},
        {"position": 10**11},
    ],
)
def test_an_absurd_header_is_dropped_and_counted(fec, changes):
    [data], report = receive(crafted(fec, **changes))
    assert (data, report["dropped_headers"], report["bad_headers"]) == (b"hello", 1, 0)


@pytest.mark.parametrize(("fec", "code"), [("1/2", 9), ("ldpc-1/2", 9), ("ldpc-1/2", 1700)])
def test_a_code_from_a_later_release_costs_only_its_layer(fec, code):
    [data], report = receive(crafted(fec, code=code))
    assert (data, report["dropped_headers"], report["frames"]) == (b"hello", 0, 3)
