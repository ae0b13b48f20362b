import itertools

import numpy as np
import pytest
from gnuradio.hqam import Constellation, _kernels
from gnuradio.hqam.analysis.error_counter import count_errors
from hypothesis import given
from support import oracle
from support.oracle import EDGES, grid
from support.running import dtype_of

LONGEST = 200  # more than three batches of four of the widest vectors


@given(oracle.designs())
def test_decisions_are_the_nearest_points(target, design):
    c, table = Constellation(**design), oracle.points(**design)
    samples = oracle.scattered(table, 100)
    least = abs(table[oracle.nearest(table, samples)] - samples) ** 2
    words = c.demodulate(samples)
    # Only a sample within rounding of a threshold may go to the second nearest point.
    gap = abs(table[words] - table[oracle.nearest(table, samples)])
    assert np.all(abs(table[words] - samples) ** 2 - least <= 2e-6 * gap)
    assert np.array_equal(c.gray_decode(c.zigzag(samples)), words)
    np.testing.assert_allclose(c.modulate(words), table[words], atol=5e-7)


@given(oracle.designs(max_bits=12))
def test_the_table_search_finds_the_nearest_point(design):
    c = Constellation(**design)
    samples = oracle.scattered(c.points, 100)
    assert np.array_equal(
        c.search_table(samples), oracle.nearest(c.points.astype(complex), samples)
    )


def test_the_zigzag_word_counts_columns_then_rows():
    c = Constellation.qam(32, labeling="3gpp", normalize=False)
    samples = [i + 1j * q for i in range(-3, 4, 2) for q in range(-7, 8, 2)]
    assert c.zigzag(samples).tolist() == list(range(32))


@pytest.mark.parametrize(
    "design",
    [
        ([3], []),
        ([], [5, 2, 1]),
        ([7.3, 2.2, 1], [9, 4.1, 2, 1.5]),
        ([1], [40, 17, 8, 3, 1]),
        ([40, 17, 8, 3, 1], [55, 21, 9, 4, 2, 1.1]),
    ],
)
def test_every_length_is_written_whole_and_no_further(target, design):
    c, table = Constellation(*design), oracle.points(*design)
    samples = oracle.scattered(table, LONGEST + 1)
    words = oracle.nearest(table, samples).astype(dtype_of(c.bits_per_symbol))
    cases = [
        (c.demodulate, samples, words),
        (c.modulate, words, table[words].astype(np.complex64)),
        (c.gray_decode, c.zigzag(samples), words),
    ]
    for kernel, given_items, expected in cases:
        for length in range(LONGEST):
            out = np.full(length + 2, 99, expected.dtype)
            kernel(given_items[1 : length + 1], out=out[1:-1])
            assert np.all(abs(out[1:-1] - expected[1 : length + 1]) < 5e-7)
            assert out[0] == out[-1] == 99


@given(oracle.designs())
def test_all_targets_agree_exactly_on_ties_and_edge_values(design):
    c = Constellation(**design)
    thresholds = []
    for values in (c.points.real, c.points.imag):
        levels = np.unique(values)
        middles = (levels[1:] + levels[:-1])[:: max(1, len(levels) // 16)] / 2
        thresholds += [*middles, *np.nextafter(middles, 9), *np.nextafter(middles, -9)]
    samples = grid(EDGES + thresholds)
    results = set()
    for name in reversed(_kernels.targets()):
        _kernels.use_target(name)
        words = c.demodulate(samples)
        assert np.array_equal(c.gray_decode(c.zigzag(samples)), words)
        results.add((words.tobytes(), c.modulate(words).tobytes()))
    assert len(results) == 1


@pytest.mark.parametrize("labeling", oracle.LABELINGS)
def test_ties_go_up_and_infinity_goes_outermost(target, labeling):
    c = Constellation.qam(64, labeling=labeling, normalize=False)
    values = [-6, -4, -2, -0.0, 0, 2, 4, 6, np.inf, -np.inf, np.nan, -np.nan]
    levels = [-5, -3, -1, 1, 1, 3, 5, 7, 7, -7, 7, 7]
    assert np.array_equal(c.points[c.demodulate(grid(values))], grid(levels))


@pytest.mark.parametrize("labeling", oracle.LABELINGS)
@pytest.mark.parametrize("order", [8, 256, 2048])
def test_decisions_round_as_a_float32_sar_does(target, order, labeling):
    c = Constellation.qam(order, alpha=1.7, stretch=1.3, labeling=labeling)
    axes = [np.unique(c.points.real), np.unique(c.points.imag)]
    thresholds = np.concatenate([(levels[1:] + levels[:-1]) / 2 for levels in axes])
    close = [thresholds * np.float32(1 + step * 2.0**-23) for step in (-2, -1, 0, 1, 2)]
    odd_nans = np.uint32([0x7F800001, 0xFF800001, 0xFFFFFFFF]).view(np.float32)
    values = np.concatenate([np.float32(EDGES), odd_nans, *close])
    samples = np.stack([values, values[::-1]], axis=-1).view(np.complex64).ravel()
    zigzag = np.zeros(len(samples), int)
    with np.errstate(invalid="ignore"):
        for y, gains in ((samples.real, c.i_gains), (samples.imag, c.q_gains)):
            for gain in np.float32(gains):
                zigzag = 2 * zigzag + ~(y < 0)
                y = np.where(y < 0, y + gain, y - gain)
    points = oracle.points(c.i_gains, c.q_gains, "natural")[zigzag]
    table = oracle.points(c.i_gains, c.q_gains, labeling)
    assert np.array_equal(c.zigzag(samples), zigzag)
    assert abs(table[c.demodulate(samples)] - points).max() < 1e-12


@pytest.mark.parametrize("labeling", oracle.LABELINGS)
def test_every_word_of_a_byte_gets_its_point(target, labeling):
    for i_size, q_size in itertools.product(range(5), range(1, 5)):
        design = [9.5, 4.4, 2.1, 1][4 - i_size :], [11, 5, 2.3, 1.2][4 - q_size :]
        points = Constellation(*design, labeling=labeling).points
        np.testing.assert_allclose(points, oracle.points(*design, labeling), atol=3e-7)


@pytest.mark.parametrize("width", range(1, 17))
def test_regrouping_keeps_the_bits_in_order(target, width):
    rng = np.random.default_rng(width)
    words = rng.integers(0, 2**width, 9000).astype(dtype_of(width))
    bits = oracle.to_bits(words, width).ravel()
    for out_width in range(1, 17):
        for skip in (0, int(rng.integers(1, 30))):
            expected = oracle.to_words(bits[skip:], out_width)
            for count in (0, 1, int(rng.integers(2, 500)), len(expected)):
                out = np.ones(count + 1, dtype_of(out_width))
                _kernels.regroup(words, width, skip, out[:-1], out_width)
                assert np.array_equal(out, [*expected[:count], 1])


@pytest.mark.parametrize("width", [1, 7, 8, 9, 16])
def test_errors_are_counted_for_each_bit(target, width):
    sent, received = np.random.default_rng(0).integers(0, 2**width, (2, 5000), dtype_of(width))
    wrong = oracle.to_bits(sent ^ received, width)
    for block in [*range(1, LONGEST), 5000]:
        length = min(5000, 2 * block + 1)
        counted = count_errors(sent[:length], received[:length], width, block)
        assert np.array_equal(
            counted, np.add.reduceat(wrong[:length], range(0, length, block), 0, int)
        )


@pytest.mark.parametrize("width", [1, 7, 9, 15])
def test_a_word_too_large_is_found_anywhere(target, width):
    for index in range(LONGEST):
        words = np.full(LONGEST, 2**width - 1, dtype_of(width))
        assert _kernels.find_too_large(words[:index], width) == index
        words[index] += 1
        assert _kernels.find_too_large(words, width) == index
