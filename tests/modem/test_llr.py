import itertools

import numpy as np
import pytest
from gnuradio.hqam import Constellation, _kernels
from gnuradio.hqam.constellation import structure_of
from hypothesis import given, settings
from hypothesis import strategies as st
from support import oracle
from support.oracle import EDGES, grid

METHODS = ["maxlog", "exact"]


def assert_close(llrs, expected, samples, noise_var):
    # Levels are float32, which moves a squared distance by a few parts in 10^7 of its root.
    slack = 4e-6 * (1 + abs(samples)) / noise_var
    assert np.all(abs(llrs - expected) <= slack[:, None] + 1e-6 * abs(expected))


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=30)
@given(oracle.designs(max_bits=11), st.floats(-10, 60))
def test_llrs_match_a_search_of_all_points(target, method, design, esn0_db):
    c, table = Constellation(**design), oracle.points(**design)
    rng, noise_var = np.random.default_rng(0), 10 ** (-esn0_db / 10)
    near = rng.choice(table, 20) + oracle.noise(20, noise_var, rng)
    wide = oracle.scattered(table, 25) * np.repeat([1, 1, 1, 30, 1e4], 5)
    samples = np.concatenate([near, wide]).astype(np.complex64)
    for variance in (noise_var, noise_var * rng.uniform(0.5, 2, len(samples))):
        expected = oracle.llrs(table, samples, variance, method)
        assert_close(c.llr(samples, variance, method=method), expected, samples, variance)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("labeling", oracle.LABELINGS)
def test_llrs_at_the_highest_order(method, labeling):
    c = Constellation.qam(65536, alpha=2, stretch=1.3, labeling=labeling)
    table = oracle.points(c.i_gains, c.q_gains, labeling)
    samples, variances = oracle.scattered(table, 8), np.logspace(1, -6, 8)
    expected = oracle.llrs(table, samples, variances, method)
    assert_close(c.llr(samples, variances, method=method), expected, samples, variances)


def test_a_huge_sample_loses_no_digits_to_cancellation(target):
    # Beyond the edge, the weakest bit's rivals are the levels 7 and 5: ((y-7)^2 - (y-5)^2) / 1.
    y = np.float32([1e3, 1e6, 1e12])
    llrs = Constellation([4, 2, 1], [], normalize=False).llr(y, 1)
    np.testing.assert_allclose(llrs[:, 2], 24 - 4.0 * y, rtol=2e-7)


@given(oracle.designs())
def test_the_sign_of_a_maxlog_llr_is_the_hard_bit(target, design):
    c = Constellation(**design)
    levels = np.unique(c.points.real)
    middles = (levels[1:] + levels[:-1])[:: max(1, len(levels) // 8)] / 2
    close = [middles * np.float32(1 + step * 2.0**-23) for step in range(-3, 4)]
    samples = np.concatenate([grid(np.concatenate(close)), oracle.scattered(c.points, 500)])
    llrs = c.llr(samples, 0.01)
    ones = oracle.to_bits(c.demodulate(samples), c.bits_per_symbol) == 1
    assert np.array_equal((llrs > 0)[llrs != 0], ones[llrs != 0])
    assert np.all(llrs[-500:] != 0)


@pytest.mark.parametrize("width", range(1, 17))
def test_every_length_is_written_whole_and_no_further(target, width):
    c = Constellation.qam(2**width, labeling="3gpp")
    samples, noise_var = oracle.scattered(c.points, 530), min(c.i_gains) ** 2
    for dtype, variance in itertools.product([np.float32, np.int8], [noise_var, [noise_var]]):
        whole = c.llr(samples, variance, dtype=dtype, scale=3)
        for length in [*range(40), 63, 64, 65, 95, 96, 97, 255, 256, 257, 259, 275, 530]:
            out = np.full((length + 20, width), 99, dtype)
            c.llr(samples[:length], variance, dtype=dtype, scale=3, out=out[1 : length + 1])
            assert np.array_equal(out[1 : length + 1], whole[:length])
            assert np.all(out[0] == 99)
            assert np.all(out[length + 1 :] == 99)


@given(oracle.designs(max_bits=12), st.floats(-10, 60), st.sampled_from([0.1, 1, 8]))
def test_int8_is_the_rounded_llr_with_the_hard_bits_sign(target, design, esn0_db, scale):
    c, noise_var = Constellation(**design), 10 ** (-esn0_db / 10)
    table, rng = c.points.astype(complex), np.random.default_rng(0)
    near_thresholds = rng.choice(table, (30, 2)).mean(1) + oracle.noise(30, noise_var**2, rng)
    wide = oracle.scattered(table, 40) * np.repeat([1, 1, 10, 1e3], 10)
    samples = np.concatenate([near_thresholds, wide]).astype(np.complex64)
    expected = (scale * oracle.llrs(table, samples, noise_var, "maxlog")).clip(-127, 127)
    ones = oracle.to_bits(c.demodulate(samples), c.bits_per_symbol) == 1
    for variance in (noise_var, np.full(len(samples), noise_var)):
        llrs = c.llr(samples, variance, dtype=np.int8, scale=scale)
        assert abs(llrs - expected).max() <= 0.55 + 8e-7 * scale / noise_var
        assert np.array_equal((llrs > 0)[llrs != 0], ones[llrs != 0])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("labeling", ["dvb", "natural"])
@pytest.mark.parametrize("noise_var", [1e-300, 1e-30, 1e-3, 1, 1e300])
def test_edge_values_give_the_same_finite_llrs_on_every_target(method, labeling, noise_var):
    c = Constellation.qam(512, labeling=labeling)
    samples = np.concatenate([grid([*EDGES, 0.3]), oracle.scattered(c.points, 99)])
    results = set()
    for name in reversed(_kernels.targets()):
        _kernels.use_target(name)
        each = np.full(len(samples), noise_var)
        found = [
            c.llr(samples, variance, method=method, dtype=dtype)
            for variance in (noise_var, each)
            for dtype in (np.float32, np.int8)
        ]
        for llrs in found:
            assert np.isfinite(llrs).all()
            assert not llrs[np.isnan(samples)].any()
        results.add(b"".join(llrs.tobytes() for llrs in found))
    assert len(results) == 1


@pytest.mark.parametrize("method", METHODS)
def test_an_infinite_sample_is_certain_and_an_infinite_variance_says_nothing(method):
    c = Constellation.qam(16)
    llrs = c.llr([complex(np.inf, -np.inf), 1], [1, np.inf], method=method, dtype=np.int8)
    assert llrs.tolist() == [[127, -127, -127, -127], [0, 0, 0, 0]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"noise_var": 0}, "above 0"),
        ({"noise_var": -1}, "above 0"),
        ({"noise_var": np.nan}, "above 0"),
        ({"noise_var": [1, np.nan]}, "above 0"),
        ({"noise_var": [1, 1, 1]}, "one for each sample"),
        ({"noise_var": 1j}, "real number"),
        ({"noise_var": 1, "scale": 0}, "scale"),
        ({"noise_var": 1, "method": "map"}, "maxlog, exact"),
        ({"noise_var": 1, "dtype": float}, "float32"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        Constellation.qam(16).llr([1, 2], **arguments)


def test_int8_does_not_depend_on_where_its_output_lies(target):
    c = Constellation.qam(256, labeling="dvb")
    samples, room = oracle.scattered(c.points, 1001), np.empty(13_000, np.int8)
    samples[[3, 700]] = np.nan
    outs = (room[at : at + 8008].reshape(-1, 8) for at in range(0, 4096, 500))
    assert len({c.llr(samples, 0.01, dtype=np.int8, out=out).tobytes() for out in outs}) == 1


@pytest.mark.parametrize("labeling", ["gray", "dvb"])
def test_int8_rows_of_the_highest_order_keep_their_samples_order(target, labeling):
    c = Constellation.qam(65536, labeling=labeling)
    table, noise_var = oracle.points(c.i_gains, c.q_gains, labeling), c.i_gains[-1] ** 2
    samples = oracle.scattered(table, 27)
    expected = np.clip(oracle.llrs(table, samples, noise_var, "maxlog"), -127, 127)
    assert abs(c.llr(samples, noise_var, dtype=np.int8) - expected).max() <= 0.6


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("labeling", ["3gpp", "natural"])
@pytest.mark.parametrize(
    ("order", "bits"), [(4, (1,)), (64, (5, 0, 2)), (256, tuple(range(8))), (2048, (10, 3, 5, 9))]
)
def test_some_bits_of_a_label_survive_bad_samples_and_variances(
    target, method, labeling, order, bits
):
    c, rng = Constellation.qam(order, alpha=1.5, labeling=labeling), np.random.default_rng(0)
    table, mapping = oracle.points(c.i_gains, c.q_gains, labeling), structure_of(c).mapping_of(bits)
    samples, noise_var = oracle.scattered(table, 75), min(c.i_gains) ** 2
    each = np.float32(noise_var * rng.uniform(0.2, 5, len(samples)))
    spoiled, bad = samples.copy(), each.copy()
    spoiled[[2, 33, 74]] = complex(np.nan, 1), complex(1, -np.nan), complex(np.inf, np.nan)
    bad[[5, 6, 31, 40, 73]] = 0, -0.0, -1, np.nan, np.inf
    # The blocks and receivers give the kernels variances that no one has checked.
    for given_var, true_var in ((noise_var, noise_var), (bad, each)):
        expected = oracle.llrs(table, samples, true_var, method)[:, bits]
        silent = np.isnan(spoiled) | (given_var != true_var)
        expected[silent] = 0
        floats, steps = (np.empty(expected.shape, dtype) for dtype in (np.float32, np.int8))
        _kernels.llr_float32(mapping, spoiled, given_var, method == "exact", 1, floats)
        _kernels.llr_int8(mapping, spoiled, given_var, method == "exact", 3, steps)
        assert_close(floats, expected, samples, true_var)
        assert not floats[silent].any()
        assert abs(steps - (3 * expected).clip(-127, 127)).max() <= 0.55


@pytest.mark.parametrize("labeling", ["dvb", "natural"])
@pytest.mark.parametrize("order", [2, 16, 128, 256, 1024, 65536])
def test_int8_with_a_variance_a_sample_is_the_rounded_float(target, order, labeling):
    c, rng = Constellation.qam(order, labeling=labeling), np.random.default_rng(0)
    samples = np.concatenate([grid([*EDGES, 0.3, 1e5]), oracle.scattered(c.points, 999)])
    variances = min(c.i_gains) ** 2 * 10 ** rng.uniform(-2, 2, len(samples))
    variances[::7] = 1e-38  # These overflow 32 bits.
    expected = np.rint(c.llr(samples, variances).clip(-127, 127))
    assert np.array_equal(c.llr(samples, variances, dtype=np.int8), expected)


@pytest.mark.parametrize("labeling", ["gray", "natural"])
@pytest.mark.parametrize("order", [4, 256])
def test_exact_llrs_hold_from_far_below_the_noise_to_none_at_all(target, order, labeling):
    c, rng = Constellation.qam(order, labeling=labeling), np.random.default_rng(0)
    table = oracle.points(c.i_gains, c.q_gains, labeling)
    samples = oracle.scattered(table, 601)
    variances = rng.permutation([*np.logspace(-28, 5, 301), *rng.uniform(1, 16, 300)])
    expected = oracle.llrs(table, samples, variances, "exact")
    llrs = c.llr(samples, variances, method="exact")
    assert_close(llrs, expected, samples, variances)
    for length in [*range(36), 255, 259, 275]:
        out = np.full((length + 2, c.bits_per_symbol), 99, np.float32)
        c.llr(samples[:length], variances[:length], method="exact", out=out[1:-1])
        assert np.array_equal(out[1:-1], llrs[:length])
        assert np.all(out[[0, -1]] == 99)
