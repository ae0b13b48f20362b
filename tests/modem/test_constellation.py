import copy
import pickle

import numpy as np
import pytest
from gnuradio.hqam import Constellation
from hypothesis import given
from support import oracle


@given(oracle.designs())
def test_points_are_sums_of_signed_gains(design):
    np.testing.assert_allclose(Constellation(**design).points, oracle.points(**design), atol=5e-7)


@pytest.mark.parametrize("bits", range(1, 17))
def test_every_order_is_a_uniform_grid_with_the_extra_bit_on_q(bits):
    points = Constellation.qam(2**bits, normalize=False).points
    columns = 2 if bits == 1 else 2 ** (bits // 2)
    rows = 2**bits // columns
    assert len(set(points)) == 2**bits
    assert sorted(set(points.real)) == list(range(1 - columns, columns, 2))
    assert sorted(set(points.imag)) == list(range(1 - rows, rows, 2))


def test_stretch_scales_i_and_alpha_parts_the_quadrants():
    c = Constellation.qam(128, stretch=2, alpha=3, normalize=False)
    assert (c.i_gains, c.q_gains) == ((12, 4, 2), (10, 4, 2, 1))


def test_gains_may_come_in_either_order_and_at_any_scale():
    assert Constellation([1, 2, 5], [3, 1]) == Constellation(np.array([5, 2, 1]), (1, 3))
    for scale in (1e-300, 1e300):
        c = Constellation([2 * scale, scale], [scale])
        assert c.i_gains == pytest.approx([2 / 6**0.5, 1 / 6**0.5])


def test_a_constellation_is_immutable_and_pickles_as_its_gains():
    c = Constellation.qam(65536, alpha=1.3, labeling="dvb")
    points = c.points
    for name in ("i_gains", "labeling", "bits_per_symbol", "other"):
        with pytest.raises(AttributeError):
            setattr(c, name, 1)
    assert len(pickle.dumps(c)) < 500
    for clone in (pickle.loads(pickle.dumps(c)), copy.deepcopy(c), eval(repr(c))):
        assert (clone, hash(clone)) == (c, hash(c))
        assert np.array_equal(clone.points, points)


@pytest.mark.parametrize(
    ("gains", "message"),
    [
        ([2, 1.5, 1], "Q gain 2 does not exceed 2.5.*Raise it above 2.5"),
        ([1, 1], "overlap"),
        ([3, 2, 1], "overlap"),
        ([2, 0], "above 0"),
        ([2, -1], "above 0"),
        ([np.inf, 1], "finite"),
        ([np.nan], "finite"),
        ([1, 1e-9], "too close"),
        ([3 + 1e-9, 2, 1], "too close"),
        ([1e-20], "outside"),
        (2.0 ** np.arange(9), "at most 8"),
        ("4,2,1", "must be numbers"),
        ([[2, 1]], "must be numbers"),
        ([1j], "must be numbers"),
    ],
)
def test_illegal_gains_are_refused_with_the_reason(gains, message):
    with pytest.raises(ValueError, match=message):
        Constellation([1], gains)


def test_the_closest_legal_points_still_come_back():
    c = Constellation([127.0003, 64, 32, 16, 8, 4, 2, 1], [1, 1.1e-6])
    words = np.arange(1024)
    assert np.array_equal(c.demodulate(c.modulate(words)), words)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"order": 100}, "no power of two. Use 64 or 128"),
        ({"order": 1}, "from 2 to 65536"),
        ({"order": 2**17}, "from 2 to 65536"),
        ({"order": 16.5}, "whole"),
        ({"order": 16, "alpha": 0}, "alpha"),
        ({"order": 16, "stretch": np.nan}, "stretch"),
        ({"order": 16, "labeling": "wifi"}, "gray, dvb"),
    ],
)
def test_illegal_orders_and_shapes_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        Constellation.qam(**arguments)


@pytest.mark.parametrize("words", [np.uint8([3, 200]), [64], [256], b"\xff", np.uint64([2**63])])
def test_a_word_too_large_points_to_packed_bytes(words):
    with pytest.raises(ValueError, match="packed bytes"):
        Constellation.qam(64).modulate(words)


def test_words_that_are_negative_or_no_integers_are_refused():
    with pytest.raises(ValueError, match="negative"):
        Constellation.qam(256).modulate([-1])
    with pytest.raises(TypeError, match="integers"):
        Constellation.qam(256).modulate([1.5])


def test_any_array_like_keeps_its_shape():
    c = Constellation.qam(16)
    words = np.arange(16).reshape(4, 4).T
    samples = c.modulate(words)
    assert np.array_equal(samples, c.points[words])
    assert np.array_equal(c.demodulate(samples.astype(">c16")[::-1]), words[::-1])
    assert c.demodulate(c.modulate(5)) == 5
    assert c.demodulate(c.modulate([])).shape == (0,)
    assert c.demodulate([1e300]) == c.demodulate([9.0])
