import math

import numpy as np
import pytest
from gnuradio.hqam import Constellation
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from support import oracle


def cell_chances(levels, sigma):
    """The chance that each level is decided as each other, one integral at a time."""
    edges = [-math.inf, *(levels[:-1] + levels[1:]) / 2, math.inf]

    def chance(sent, cell):
        low, high = ((edge - sent) / sigma / 2**0.5 for edge in edges[cell : cell + 2])
        if high < 0:
            low, high = -high, -low
        return (math.erfc(low) - math.erfc(high)) / 2

    return np.array([[chance(sent, cell) for cell in range(len(levels))] for sent in levels])


def transitions(table, esn0_db):
    """The chance that each word is decided as each other."""
    result = 1
    for values in (table.real, table.imag):
        _, first, index = np.unique(values.round(9), return_index=True, return_inverse=True)
        chances = cell_chances(values[first], (0.5 / 10 ** (esn0_db / 10)) ** 0.5)
        result = result * chances[np.ix_(index, index)]
    return result


@given(oracle.designs(max_bits=7), st.floats(-10, 55))
def test_ber_is_the_sum_over_all_pairs_of_points(design, esn0_db):
    c, table = Constellation(**design), oracle.points(**design)
    chances = transitions(table, esn0_db)
    bits = oracle.to_bits(np.arange(len(table)), c.bits_per_symbol).T
    expected = [(chances * (bit[:, None] != bit)).sum() / len(table) for bit in bits]
    np.testing.assert_allclose(c.ber(esn0_db), expected, rtol=1e-8, atol=1e-280)


def test_ber_keeps_its_digits_at_1e_minus_15():
    # This far out only the nearest threshold counts, and bit p has 2^p of them among 256 levels.
    c = Constellation.qam(65536)
    tail = math.erfc(c.i_gains[-1] * 10 ** (61.4 / 20)) / 2
    assert 1e-16 < tail < 1e-14
    np.testing.assert_allclose(c.ber(61.4), np.tile(tail * 2.0 ** np.arange(-7, 1), 2), rtol=1e-9)


@pytest.mark.parametrize(
    ("stretch", "needed_db", "papr_db"),
    [
        (1, [29.841, 29.514, 29.162, 28.781, 29.841, 29.514, 29.162], 4.124),
        (2, [31.867, 31.540, 31.188, 30.807, 25.846, 25.519, 25.168], 3.964),
    ],
)
def test_128_qam_needs_the_published_snr(stretch, needed_db, papr_db):
    c = Constellation.qam(128, stretch=stretch)
    found = [brentq(lambda db, j=j: c.ber(db)[7 - j] - 1e-5, 20, 40) for j in range(1, 8)]
    assert found == pytest.approx(needed_db, abs=5e-4)
    assert c.papr_db == pytest.approx(papr_db, abs=5e-4)


def test_ber_takes_any_shape_and_the_limits():
    c = Constellation.qam(8)
    assert c.ber(np.zeros((2, 5))).shape == (2, 5, 3)
    np.testing.assert_allclose(c.ber([-np.inf, np.inf]), [[0.5] * 3, [0] * 3])
    np.testing.assert_allclose(Constellation.qam(8, normalize=False).ber(9), c.ber(9))
    with pytest.raises(ValueError, match="NaN"):
        c.ber(np.nan)


@given(oracle.designs(max_bits=6), st.floats(-10, 30))
def test_ser_is_the_chance_of_any_other_point(design, esn0_db):
    chances = transitions(oracle.points(**design), esn0_db)
    np.fill_diagonal(chances, 0)
    expected = chances.sum() / len(chances)
    assert Constellation(**design).ser(esn0_db) == pytest.approx(expected, rel=1e-8, abs=1e-280)


def test_a_layers_ber_is_the_mean_of_its_bits():
    c = Constellation.qam(64, alpha=2)
    bits = c.ber([10, 20])
    expected = np.transpose([bits[:, [0, 3]].mean(1), bits[:, [1, 2, 4, 5]].mean(1)])
    np.testing.assert_allclose(c.ber([10, 20], layers=(2, 4)), expected)


@given(oracle.designs(max_bits=10), st.sampled_from([0.3, 1e-3, 1e-15]))
def test_the_required_snr_gives_the_ber(design, ber):
    c = Constellation(**design)
    for layers in (None, [c.bits_per_symbol]):
        np.testing.assert_allclose(
            np.diag(c.ber(c.required_esn0_db(ber, layers), layers)), ber, 1e-6
        )


@pytest.mark.parametrize("ber", [0, 0.5, np.nan, [1e-3] * 3])
def test_an_impossible_ber_is_refused(ber):
    with pytest.raises(ValueError, match=r"BER|ber"):
        Constellation.qam(16).required_esn0_db(ber)


@pytest.mark.parametrize("labeling", ["dvb", "natural"])
@pytest.mark.parametrize("esn0_db", [0, 12, 22])
def test_mutual_information_is_what_simulated_llrs_carry(labeling, esn0_db):
    design = {"i_gains": [6, 1], "q_gains": [5, 2, 1], "labeling": labeling}
    table, rng, count = oracle.points(**design), np.random.default_rng(0), 40_000
    words, noise_var = rng.integers(0, 32, count), 10 ** (-esn0_db / 10)
    llrs = oracle.llrs(
        table, table[words] + oracle.noise(count, noise_var, rng), noise_var, "exact"
    )
    carried = 1 - np.logaddexp(0, llrs * (1 - 2.0 * oracle.to_bits(words, 5))) / np.log(2)
    error = abs(Constellation(**design).mutual_information(esn0_db) - carried.mean(axis=0))
    assert np.all(error < 5 * carried.std(axis=0) / count**0.5 + 15 / count)


def test_mutual_information_has_the_known_values():
    # Rate 1/2 with BPSK needs an Eb/N0 of 0.187 dB.
    assert Constellation.qam(2).mutual_information(0.187 - 3.0103) == pytest.approx([0.5], abs=1e-4)
    limits = Constellation.qam(64).mutual_information([-np.inf, np.inf], layers=(2, 4))
    np.testing.assert_allclose(limits, [[0, 0], [2, 4]], atol=1e-12)
