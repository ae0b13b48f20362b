"""Each remedy on its own, then the link in a real band. benchmarks/real_band.py has more."""

import numpy as np
import pytest
from gnuradio.hqam import Constellation
from gnuradio.hqam.link.format import frame
from gnuradio.hqam.link.rx.outputs import StreamLayer
from gnuradio.hqam.link.rx.receiver import Receiver
from gnuradio.hqam.link.rx.remedies import bursts, echoes, interference
from support import band, oracle
from support.air import capacity, receive, transmit
from support.channel import Channel

QAM64 = band.QAM64


def level_db(error):
    return 10 * np.log10(np.mean(abs(error) ** 2))


def symbols(count, rng):
    return QAM64.modulate(rng.integers(0, 64, count))


@pytest.mark.parametrize("cuts", [[], [5000, 5001, 40_000, 41_000]])
def test_the_cleaner_takes_out_a_tone_and_a_neighbour_however_the_stream_is_cut(cuts):
    rng = np.random.default_rng(0)
    clean = transmit(QAM64, [rng.bytes(15_000)]) / np.float32(0.3)
    n, lines = np.arange(len(clean)), np.fft.fft(oracle.noise(len(clean), 1000, rng))
    beside = np.fft.ifft(lines * (2 * np.fft.fftfreq(len(clean)) > 0.8))
    samples, cleaner, done = (
        (clean + beside + np.exp(0.9j * n)).astype("c8"),
        interference.Cleaner(),
        0,
    )
    assert interference.sighting(samples[:8192])
    for end in [*cuts, len(samples)]:
        done += cleaner(samples[done:end])
    assert done == len(samples) - interference.MARGIN
    assert level_db((samples - clean)[100:done]) < -28


def test_a_clean_signal_needs_no_cleaner():
    rng = np.random.default_rng(1)
    for data in (b"", bytes(9000), rng.bytes(9000)):
        for carrier in (0, 0.14):
            samples = Channel(30, echo_db=-6, carrier=carrier, dc_db=0)(
                transmit(QAM64, [data]), rng
            )
            assert not interference.sighting(samples[:8192])


@pytest.mark.parametrize(("burst_db", "by_level"), [(6, True), (-6, False)])
def test_a_burst_is_found_and_little_else(burst_db, by_level):
    rng = np.random.default_rng(2)
    got = symbols(20_000, rng) + oracle.noise(20_000, 1e-3, rng)
    assert bursts.by_error(got.astype("c8"), QAM64) is None
    got[7003:7203] += oracle.noise(200, 10 ** (burst_db / 10), rng)
    levels = bursts.by_level(np.repeat(got, 2).astype("c8"), 20_000)
    assert bool(levels) == by_level
    hit = levels[0] if by_level else bursts.by_error(got.astype("c8"), QAM64)
    assert hit[7003:7203].mean() > 0.9
    assert hit.sum() < 320


def test_noise_is_no_burst():
    rng = np.random.default_rng(3)
    samples = Channel(0)(transmit(Constellation.qam(4), [rng.bytes(20_000)]), rng)
    assert bursts.by_level(samples, 80_000) is None


def test_the_heads_fit_finds_the_taps_and_ignores_what_was_hit():
    rng, taps = np.random.default_rng(4), np.zeros(len(echoes.LAGS), complex)
    taps[np.searchsorted(echoes.LAGS, [-8, 0, 32])] = 0.2, 1, 0.5j
    known = frame.qpsk(rng.integers(0, 2, 2600))
    got = np.convolve(known, taps)[echoes.EARLY :][:1300] + oracle.noise(1300, 1e-3, rng)
    got[500:700], known[500:700] = 9, 0
    fit = echoes.fit_head(got.astype("c8"), known)
    np.testing.assert_allclose(fit.taps, taps, atol=5e-3)
    assert fit.noise_var == pytest.approx(1e-3, rel=0.15)


@pytest.mark.parametrize(
    ("size", "delay", "doppler"), [(0.5, 32, 0), (0.5, -8, 0), (0.32, 15, 2e-4)]
)
def test_the_equaliser_comes_close_to_the_noise(size, delay, doppler):
    rng, layout = np.random.default_rng(5), frame.FORMAT_1
    head = frame.qpsk(rng.integers(0, 2, 2 * layout.header_symbols))
    sent = layout.assemble(head, symbols(256 * 64, rng))
    gain = size * np.exp(2j * np.pi * doppler * np.arange(len(sent)) + 1j)
    got = (sent + gain * np.roll(sent, delay) + oracle.noise(len(sent), 1e-3, rng)).astype("c8")
    positions, known = layout.known_symbols(head, 256)
    fit, gains = echoes.fit_head(got, known[: layout.head_symbols]), (QAM64.i_gains, QAM64.q_gains)
    *_, best = echoes.equalize(got, positions, known, gains, fit, np.zeros(len(got), bool))
    assert level_db((best.symbols - sent)[300:-100]) < -25


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("case", band.CASES, ids=lambda case: case.__name__)
def test_the_bytes_arrive_in_a_real_band(case, seed):
    assert band.trial(case, seed, frames=2) >= 0.98


@pytest.mark.parametrize("case", band.CASES, ids=lambda case: case.__name__)
def test_the_remedies_serve_format_1_too(case):
    bits = 2 if case is band.weak_search else 4
    assert band.trial(case, 3, c=Constellation.qam(2**bits), layers=(bits,), fec="1/2") >= 0.98


@pytest.mark.parametrize("fec", ["1/2", "ldpc-2/3"])
@pytest.mark.parametrize("place", [0, 300], ids=["preamble", "header"])
def test_a_head_that_is_wiped_out_in_part_costs_no_frame(fec, place):
    rng = np.random.default_rng(6)
    data = rng.bytes(3 * capacity(6, fec))
    samples = Channel(28, carrier=0.07, clock_ppm=45)(transmit(QAM64, [data], fec=fec), rng)
    first = 2 * (
        place + (frame.FORMAT_1.length(256) if fec == "1/2" else frame.FORMAT_2[0].length(512))
    )
    samples[first : first + 550] = oracle.noise(550, 9, rng)
    [got], report = receive(samples)
    assert (got == data, report["problem"]) == (True, None)


@pytest.mark.parametrize("seed", [2, 5, 23])
def test_a_fading_echo_is_not_taken_for_iq_imbalance_without_a_carrier_offset(seed):
    fading = band.Band(echoes=((-10, 3, 2e-4),))
    assert band.share_right(fading, np.random.default_rng(seed)) == 1


def test_a_noiseless_signals_edges_are_no_tones():
    samples = transmit(Constellation.qam(4096), [bytes(200_000)], fec="none")
    for start in range(0, len(samples) - interference.BLOCK, 5000):
        for size in (8192, interference.BLOCK):
            assert not interference.sighting(samples[start : start + size])


def test_a_dropout_within_a_frame_costs_no_block():
    rng = np.random.default_rng(7)
    data = rng.bytes(capacity(6, "ldpc-1/2"))
    sent = transmit(QAM64, [data], fec="ldpc-1/2")
    sent[30_000:36_000] = 0  # Twice what a block would span, if each came in one piece.
    assert receive(Channel(16)(sent, rng))[0] == [data]


def test_a_tone_that_comes_and_goes_costs_at_most_its_first_frames():
    rng = np.random.default_rng(8)
    data = rng.bytes(10 * capacity(6, "3/4"))
    samples = Channel(28)(transmit(QAM64, [data], fec="3/4"), rng)
    samples[80_000:280_000] += 0.15 * np.exp(0.5j * np.arange(200_000))
    gaps = receive(samples)[1]["layers"][0]["gaps"]
    assert sum(end - start for start, end in gaps) <= len(data) // 5


@pytest.mark.parametrize("piece", [3000, 10**6])
@pytest.mark.parametrize("start", [100, 76_911, 109_684, 163_000, 180_000])
def test_short_transmissions_under_a_tone_that_was_there_before_come_whole(start, piece):
    rng, got = np.random.default_rng(9), []
    burst = transmit(Constellation.qam(4), [b"hello"], fec="ldpc-1/2")
    samples = np.tile(np.pad(burst, (start, 100_000)), 2)
    samples += oracle.noise(len(samples), 0.02, rng) + 3 * np.exp(2.3j * np.arange(len(samples)))
    receiver = Receiver(2, [StreamLayer(lambda block, _: got.append(block.data), False, True)])
    for at in range(0, len(samples), piece):
        receiver.feed(samples[at : at + piece])
    assert got == [b"hello"] * 2
