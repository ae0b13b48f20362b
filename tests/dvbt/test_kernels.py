"""The codes and the equaliser, against oracles in plain Python."""

import numpy as np
import pytest
from gnuradio.hqam import _kernels
from gnuradio.hqam.codes import reed_solomon
from gnuradio.hqam.dvbt.format.filters import low_pass
from hypothesis import given
from hypothesis import strategies as st

DELAY = _kernels.StreamDecoder.DELAY_BYTES


def times(a, b):
    product = 0
    while b:
        product, a, b = product ^ a * (b & 1), a << 1 ^ 0x11D * (a >> 7), b >> 1
    return product


def syndromes(word):
    root, values = 1, []
    for _ in range(16):
        value = 0
        for byte in word.tolist():
            value = times(value, root) ^ byte
        values.append(value)
        root = times(root, 2)
    return values


@pytest.mark.parametrize("size", [1, 188, 239])
def test_a_reed_solomon_word_has_the_sixteen_roots(size):
    data = np.random.default_rng(size).integers(0, 256, (3, size), np.uint8)
    words = reed_solomon.encode(data)
    assert np.array_equal(words[:, :size], data)
    assert [syndromes(word) for word in words] == [[0] * 16] * 3


@pytest.mark.parametrize("errors", [*range(11), 17, 204])
def test_reed_solomon_repairs_up_to_eight_bytes_and_leaves_worse_words_alone(errors):
    rng = np.random.default_rng(errors)
    sent = reed_solomon.encode(rng.integers(0, 256, (300, 188), np.uint8))
    noise = rng.integers(1, 256, sent.shape, np.uint8) * (np.arange(204) < errors)
    noise = rng.permuted(noise, axis=1)
    words = sent ^ noise
    changed = reed_solomon.repair(words)
    if errors <= 8:
        assert np.array_equal(words, sent)
        assert np.array_equal(changed, np.unpackbits(noise, axis=1).sum(axis=1))
    else:  # One in 300,000 would lie within 8 bytes of another word.
        assert np.array_equal(words, sent ^ noise)
        assert set(changed) == {-1}


def coded(data):
    """Y and X in turn, by the delays that the standard gives."""
    bits = np.unpackbits(data)
    taps = [np.isin(range(7), delays) for delays in ((0, 2, 3, 5, 6), (0, 1, 2, 3, 6))]
    return np.stack([np.convolve(bits, each)[: len(bits)] % 2 for each in taps], 1).ravel()


def decoded(code, size, llrs, cuts):
    decoder, pieces = _kernels.StreamDecoder(), []
    for part in np.split(llrs, cuts):
        pieces.append(np.empty(len(part) * size, np.uint8))
        decoder.decode(code, part, pieces[-1])
    pieces.append(np.empty(DELAY, np.uint8))
    decoder.peek(pieces[-1])
    return np.concatenate(pieces)[DELAY:]


@given(st.sampled_from([1, 7, 1323, 4099]), st.lists(st.integers(0, 4), max_size=3))
def test_a_stream_comes_back_however_it_is_punctured_shuffled_and_cut(size, cuts):
    rng = np.random.default_rng(size)
    kept = np.flatnonzero(np.arange(16 * size) % 4 != 3)
    order = rng.permutation(np.concatenate([kept, [-1] * 5])).astype(np.int32)
    code, data = _kernels.StreamCode(size, order), rng.integers(0, 256, 4 * size + 1, np.uint8)
    bits = np.empty((4, len(order)), np.uint8)
    code.encode(data[0], data[1:], bits)
    assert np.array_equal(bits, coded(data)[16:].reshape(4, -1)[:, order] * (order >= 0))
    llrs = np.where(bits, 127, -128).astype(np.int8)
    assert np.array_equal(decoded(code, size, llrs, sorted(cuts)), data[1:])


def best_score(llrs):
    """Viterbi's algorithm without its decisions: the best correlation of any path."""
    registers = np.arange(128)
    outputs = np.array([[(r & p).bit_count() % 2 for p in (109, 79)] for r in range(128)])
    scores = np.zeros(64, int)
    for branches in llrs.reshape(-1, 2).astype(int) @ outputs.T:
        scores = (scores[registers >> 1] + branches).reshape(2, 64).max(axis=0)
    return scores.max()


def test_the_stream_decoder_finds_the_likeliest_path(target):
    rng, size = np.random.default_rng(1), 700
    data = rng.integers(0, 256, 2 * size, np.uint8)
    llrs = (60 * coded(data) - 30 + rng.normal(0, 27, 16 * len(data))).clip(-128, 127)
    llrs = llrs.astype(np.int8)
    llrs[:64] = 127 * (2 * coded(data)[:64] - 1)  # which settles the state that it starts from
    code = _kernels.StreamCode(size, np.arange(16 * size, dtype=np.int32))
    got = decoded(code, size, llrs.reshape(2, -1), [1])
    assert not np.array_equal(got, data)
    assert llrs.astype(int) @ coded(got) == best_score(llrs)


def noise(rng, *shape):
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]


def on_every_target(run):
    results = []
    try:
        for name in _kernels.targets():
            _kernels.use_target(name)
            results.append(run())
    finally:
        _kernels.use_target(_kernels.targets()[0])
    assert len({b"".join(each.tobytes() for each in result) for result in results}) == 1
    return results[0]


@pytest.mark.parametrize(("rows", "columns"), [(1, 1), (7, 33), (76, 143)])
def test_the_grid_is_the_weighted_sum_of_each_places_pilots(rows, columns):
    rng = np.random.default_rng(rows)
    pilots, weights = noise(rng, rows, columns), rng.standard_normal((5, rows), np.float32)

    def run():
        grid = np.empty((5, 4 * columns - 3), np.complex64)
        _kernels.fill_grid(pilots, rows, weights, grid)
        return [grid]

    expected = np.stack([weights[:, p::4] @ pilots[p::4].astype(complex) for p in range(4)], 2)
    assert on_every_target(run)[0] == pytest.approx(expected.reshape(5, -1)[:, :-3], abs=1e-4)


@pytest.mark.parametrize("places", [16, 17, 50, 569])
def test_cells_are_divided_by_the_interpolated_channel(places):
    rng, count = np.random.default_rng(places), 3 * places - 2
    grid, taps, spectra = noise(rng, 2, places), noise(rng, 46, 16), noise(rng, 2, count + 9)

    def run():
        out = np.empty((2, count), np.complex64), np.empty((2, count), np.float32)
        _kernels.equalize_cells(grid, places, taps, spectra, 4, *out)
        return out

    windows = np.clip(np.arange(count) // 3 - 7, 0, places - 16)
    channel = np.transpose([grid[:, w : w + 16] @ taps[k - 3 * w] for k, w in enumerate(windows)])
    cells, gains = on_every_target(run)
    assert cells == pytest.approx(spectra[:, 4:-5] / channel, rel=1e-3)
    assert gains == pytest.approx(abs(channel) ** -2, rel=1e-3)


@pytest.mark.parametrize(("count", "step"), [(0, 1), (1, 1), (33, 1.0001), (20_000, 0.9999)])
def test_retiming_gives_a_tone_at_the_new_times(count, step):
    bank = np.repeat(low_pass(0.5, 24, 512), 2, axis=1)
    tone = np.exp(2j * np.pi * 0.4 * np.arange(count + 70)).astype(np.complex64)

    def run():
        out = np.empty(count, np.complex64)
        _kernels.retime(bank, 48, tone, round(1.3 * 2**32), round(step * 2**32), out)
        return [out]

    # Half a chunk's drift, half a row of the bank and the filter's ripple.
    bound = 2 * np.pi * 0.4 * (16e-4 + 1 / 1024) + 2e-3
    expected = np.exp(2j * np.pi * 0.4 * (11 + 1.3 + step * np.arange(count)))
    assert on_every_target(run)[0] == pytest.approx(expected, abs=bound)


def test_arrays_that_do_not_fit_are_refused():
    order, data = np.arange(16, dtype=np.int32), np.zeros(3, np.uint8)
    code, cells, gains = _kernels.StreamCode(1, order), np.zeros(46, "F"), np.zeros(46, "f")
    grid, taps = np.zeros(16, "F"), np.zeros(46 * 16, "F")
    for call in (
        lambda: _kernels.StreamCode(0, order),
        lambda: _kernels.StreamCode(1, order[:0]),
        lambda: _kernels.StreamCode(1, order + 1),
        lambda: _kernels.StreamCode(1, order - 2),
        lambda: _kernels.StreamCode(1, order // 2),
        lambda: code.encode(0, data, np.zeros(47, np.uint8)),
        lambda: _kernels.StreamDecoder().decode(code, np.zeros(47, np.int8), data),
        lambda: _kernels.StreamDecoder().peek(data),
        lambda: _kernels.reed_solomon_encode(data, 3),
        lambda: _kernels.reed_solomon_encode(np.zeros(256, np.uint8), 256),
        lambda: _kernels.reed_solomon_repair(np.zeros(40, np.uint8), 20, order),
        lambda: _kernels.retime(gains, 2, taps, 1 << 32, 1 << 32, taps[:710].copy()),
        lambda: _kernels.retime(gains, 2, taps, 1 << 32, 1 << 33, cells),
        lambda: _kernels.retime(gains, 2, taps, 0, 1 << 32, cells),
        lambda: _kernels.fill_grid(grid, 0, gains, cells),
        lambda: _kernels.fill_grid(grid, 2, gains, cells),
        lambda: _kernels.equalize_cells(grid, 16, taps, cells.copy(), 1, cells, gains),
        lambda: _kernels.equalize_cells(grid, 16, taps[1:], cells.copy(), 0, cells, gains),
        lambda: _kernels.equalize_cells(grid, 16, taps, cells, 0, cells, gains),
    ):
        with pytest.raises(ValueError, match=r"period|coded bit|out |rows|bytes|do not fit|near 1"):
            call()
