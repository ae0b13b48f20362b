import csv
import json
import pickle

import numpy as np
import pytest
from gnuradio.hqam import Constellation, LdpcCode, _kernels
from hypothesis import given
from hypothesis import strategies as st
from support import oracle
from support.running import shared_data

LIFTINGS = {a << j: index for index, a in enumerate((2, 3, 5, 7, 9, 11, 13, 15)) for j in range(8)}


def bits_of(digits, count):
    return np.unpackbits(np.frombuffer(bytes.fromhex(digits), np.uint8))[:count]


def through_noise(code, blocks, esn0_db, seed=0):
    """Random data, and its true LLRs after QPSK."""
    rng, noise_var = np.random.default_rng(seed), 10 ** (-esn0_db / 10)
    data = rng.integers(0, 2, (blocks, code.k), np.uint8)
    noise = noise_var**0.5 * rng.standard_normal((blocks, code.n), np.float32)
    return data, (2 * code.encode(data).astype(np.float32) - 1 + noise) * (2 / noise_var)


def test_the_encoder_gives_every_test_vector(target):
    for each in json.loads((shared_data("nr-ldpc") / "nr_vectors.json").read_text()):
        code = LdpcCode(each["K"], each["E"], bits_per_symbol=each["Qm"])
        sent = code.encode(bits_of(each["message"], code.k))
        assert np.array_equal(sent, bits_of(each["bits"], code.n))


@pytest.mark.parametrize(("graph", "columns", "total"), [(1, 22, 68), (2, 10, 52)])
def test_every_lifting_size_meets_the_standards_checks(graph, columns, total):
    with (shared_data("nr-ldpc") / f"nr_bg{graph}.csv").open() as file:
        entries = np.array(list(csv.reader(file))[1:], int)
    sizes = {}
    for k in range(40, 384 * columns + 1, 2):
        kernel = _kernels.LdpcCode(k, k * 10 // 9 if graph == 1 else 5 * k, 1)
        if kernel.graph == graph:
            sizes[kernel.lifting_size] = k
    assert set(sizes) == {z for z in LIFTINGS if (14 if graph == 1 else 7) <= z <= 384}
    for z, k in sizes.items():
        data, fillers = np.random.default_rng(z).integers(0, 2, k), columns * z - k
        # The first graph is chosen only at high rates, unless the block is too long for the second.
        n = (total - 2) * z - fillers if graph == 2 or k > 3840 else int(k / 0.68)
        sent = LdpcCode(k, n).encode(data)
        assert np.array_equal(sent[: k - 2 * z], data[2 * z :])
        word = np.concatenate([data, np.zeros(fillers, int), sent[k - 2 * z :]])
        word = word[: len(word) // z * z].reshape(-1, z)
        sums = np.zeros((len(word) - columns, z), int)
        for row, column, *shifts in entries[entries[:, 0] < len(sums)]:
            sums[row] ^= np.roll(word[column], -shifts[LIFTINGS[z]])
        assert len(sums) >= 4
        assert not sums.any()


@given(st.integers(40, 8448), st.floats(0.05, 0.92), st.integers(1, 16))
def test_any_code_decodes_what_it_sends(k, rate, width):
    code = LdpcCode(k, width * int(np.ceil(k / rate / width)), bits_per_symbol=width)
    data, llrs = through_noise(code, 2, 20)
    decoded, ok = code.decode(llrs)
    assert ok.all()
    assert np.array_equal(decoded, data)


# 0.15 dB above where sum-product in floats loses 1% of blocks with 50 iterations.
@pytest.mark.parametrize(("k", "esn0_db"), [(2048, -2.78), (4096, 1), (6144, 4.15), (7280, 6.28)])
@pytest.mark.parametrize("scale", [1e-6, 1, 1e6, "int8"])
def test_the_decoder_is_close_to_sum_product_at_any_scale(k, esn0_db, scale):
    code = LdpcCode(k, 8192)
    data, llrs = through_noise(code, 200, esn0_db)
    llrs = np.rint(8 * llrs).clip(-128, 127).astype(np.int8) if scale == "int8" else scale * llrs
    decoded, ok = code.decode(llrs)
    assert np.array_equal(decoded[ok], data[ok])
    assert np.sum(~ok) <= 8  # Once in 5,000 at 1%.


def test_there_is_no_floor_at_a_low_rate():
    code = LdpcCode(3824, 19120)
    for seed in range(4):
        data, llrs = through_noise(code, 500, -2.4, seed)
        assert np.array_equal(code.decode(llrs)[0], data)


@pytest.mark.parametrize(("k", "n"), [(40, 120), (1000, 1200), (3000, 9000), (8448, 12_000)])
def test_every_target_gives_the_same_bits_also_where_it_fails(k, n):
    code, results = LdpcCode(k, n), set()
    threshold = 10 * np.log10(2 ** (2 * k / n) - 1)
    llrs = np.vstack([through_noise(code, 1, threshold + more)[1] for more in (-1, 1, 1.5, 6)])
    for name in reversed(_kernels.targets()):
        _kernels.use_target(name)
        decoded = [code.decode(each, max_iterations=12) for each in (llrs, (3 * llrs).astype("i1"))]
        results.add(b"".join(part.tobytes() for each in decoded for part in each))
    assert len(results) == 1
    assert decoded[0][1][[0, 3]].tolist() == [False, True]


def test_the_interleaver_gains_on_qam():
    c, lost = Constellation.qam(256, labeling="3gpp"), []
    for width in (1, 8):
        code, rng = LdpcCode(4096, 8192, bits_per_symbol=width), np.random.default_rng(0)
        sent = c.modulate(oracle.to_words(code.encode(rng.integers(0, 2, (300, 4096))), 8))
        llrs = c.llr(sent + oracle.noise(len(sent), 10**-1.44, rng), 10**-1.44)
        lost.append(np.sum(~code.decode(llrs.reshape(300, -1))[1]))
    assert lost[1] < lost[0] / 2


@pytest.mark.parametrize("value", [0, np.nan])
def test_llrs_that_say_nothing_are_not_ok(target, value):
    assert not LdpcCode(400, 800).decode(np.full(800, value, float))[1]


def test_infinite_and_missing_llrs_serve(target):
    code = LdpcCode(400, 800)
    data, llrs = through_noise(code, 1, 10)
    llrs[0, ::3] *= np.inf
    llrs[0, 1::9] = np.nan
    assert np.array_equal(code.decode(llrs)[0], data)


def test_shapes_are_kept_and_a_code_pickles():
    code = pickle.loads(pickle.dumps(LdpcCode(40, 100)))
    sent = code.encode(np.ones((2, 3, 40), bool))
    decoded, ok = code.decode(2.0 * sent - 1)
    assert (sent.shape, decoded.shape, ok.shape, ok.dtype) == (
        (2, 3, 100),
        (2, 3, 40),
        (2, 3),
        bool,
    )
    assert code.encode(np.zeros((0, 40))).shape == (0, 100)


@pytest.mark.parametrize(
    ("call", "phrase"),
    [
        (lambda: LdpcCode(9000, 20_000), "from 40 to 8448"),
        (lambda: LdpcCode(8192, 4096), "Raise n to 8905"),
        (lambda: LdpcCode(400, 801, bits_per_symbol=4), "Use 804"),
        (lambda: LdpcCode(40, 80).encode(np.zeros(80, int)), "reshape"),
        (lambda: LdpcCode(40, 80).encode(np.full(40, 255)), "unpackbits"),
        (lambda: LdpcCode(40, 80).encode(np.zeros(40)), "integers"),
        (lambda: LdpcCode(40, 80).decode(np.zeros(80, np.uint8)), "signed"),
        (lambda: LdpcCode(40, 80).decode(np.zeros(80), max_iterations=0), "from 1"),
    ],
)
def test_bad_input_is_explained(call, phrase):
    with pytest.raises((ValueError, TypeError), match=phrase):
        call()
