"""Whole recordings, changes of mode, and input that is cut or is something else."""

import re

import numpy as np
import pytest
from gnuradio import dtv
from gnuradio.hqam.dvbt.format import tps
from gnuradio.hqam.dvbt.rx.packets import PacketDecoder
from gnuradio.hqam.dvbt.rx.receiver import Receiver
from gnuradio.hqam.dvbt.rx.tally import Tally
from support import gr_dtv
from support.dvbt import (
    RATE_HZ,
    Air,
    assert_genuine,
    mode_of,
    numbers,
    packets,
    receive,
    streams_for,
    transmit,
    without_nulls,
)

pytestmark = pytest.mark.filterwarnings("error")

MODE = mode_of(16, "1/2")
SYMBOL = MODE.shape.samples


@pytest.fixture(scope="module")
def air():
    [sent] = streams_for(MODE, 2)
    return sent, Air(25)(transmit(MODE, [sent], RATE_HZ))


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(2 * count, np.float32).view("F") * 0.01


@pytest.mark.parametrize(
    ("mode", "counts", "rates"),
    [
        (mode_of(4, "7/8"), [1], {}),
        (mode_of(4, "1/2"), [240], {}),
        (mode_of(4, "1/2"), [241], {}),
        (mode_of(64, "7/8,3/4", 4, "8k", "1/16"), [5, 3000], {}),
        (mode_of(16, "3/4,1/2", guard="1/4"), [500, 0], {"samp_rate_hz": 8e6}),
        (mode_of(), [99], {"bandwidth_hz": 250e3, "samp_rate_hz": 2e6, "offset_hz": 300e3}),
    ],
    ids=str,
)
def test_a_recording_gives_back_every_packet(mode, counts, rates):
    sent = [packets(count, seed) for seed, count in enumerate(counts)]
    got, report = receive(transmit(mode, sent, **rates), len(sent), **rates)
    for ours, theirs in zip(got, sent, strict=True):
        assert np.array_equal(ours[: len(theirs)], theirs)
        assert not len(without_nulls(ours[len(theirs) :]))
    assert report["problem"] is None
    assert {stream["ber_before_viterbi"] for stream in report["streams"]} == {0}


@pytest.mark.parametrize(
    "change",
    [
        np.conj,
        lambda y: y.imag + 1j * y.real,
        lambda y: y * 1e-9,
        lambda y: y * 3e4,
        lambda y: np.concatenate([noise(700_001), y, noise(300_000)]),
        lambda y: np.concatenate([np.zeros(123_456), y, np.zeros(300_000)]),
        lambda y: np.where(np.arange(len(y)) % 20_000 == 99, np.nan, y),
    ],
    ids=["mirrored", "swapped", "faint", "loud", "in noise", "in silence", "NaN"],
)
def test_nothing_is_lost_to(air, change):
    [got], report = receive(change(air[1]), piece=77_777)
    assert np.array_equal(without_nulls(got), air[0])
    assert report["problem"] is None


def test_a_swapped_spectrum_is_reported_with_its_offset_as_tuned(air):
    y = air[1][:400_000].conj() * np.exp(2j * np.pi * 30e3 / RATE_HZ * np.arange(400_000))
    report = receive(y)[1]
    assert report["iq_swapped"]
    assert report["carrier_offset_hz"] == pytest.approx(30e3, abs=2)


@pytest.mark.parametrize("start", [1000, 70 * SYMBOL + 5, 271 * SYMBOL])
def test_a_late_start_costs_only_the_symbols_up_to_the_next_period(air, start):
    [got], report = receive(air[1][start:])
    first = numbers(got)[0]
    assert first <= (start // SYMBOL + 4) * 504 / 272 + 1
    assert np.array_equal(without_nulls(got), air[0][first:])
    assert report["problem"] is None


@pytest.mark.parametrize("dropped", [1, 500, SYMBOL, 4 * SYMBOL, 68 * SYMBOL, 100_003, -3000])
def test_dropped_samples_cost_few_packets_and_none_is_passed_as_good(air, dropped):
    (sent, y), at = air, 150 * SYMBOL + 700
    [got], report = receive(np.concatenate([y[:at], y[at + dropped :]]), keep_bad=True)
    good = without_nulls(got[got[:, 1] < 0x80])
    assert_genuine(good, sent)
    # Only the TPS shows a cut of whole symbols, and then a frame late.
    symbols = dropped / SYMBOL + (8 if dropped % SYMBOL else 68)
    assert len(good) >= len(sent) - symbols * 504 / 272 - 12
    assert numbers(good)[-1] == len(sent) - 1
    assert report["streams"][0]["lost_packets"] > 0
    assert "dropped samples" in report["problem"]


def test_a_cut_that_only_moves_the_scrambling_passes_no_wrong_packet():
    mode = mode_of(4, "7/8")  # A super-frame has 441 packets, so its groups of 8 move on by one.
    [sent] = streams_for(mode, 3)
    first, _, last = np.split(transmit(mode, [sent]), 3)
    [got], report = receive(np.concatenate([first, last]))
    assert_genuine(got, sent)
    assert len(without_nulls(got)) == len(sent) - 441 - 11
    assert report["streams"][0]["lost_packets"] == 11


def test_bytes_of_zero_are_a_codeword_but_no_packet():
    got = []
    decoder = PacketDecoder(got.append, keep_bad=False)
    decoder.feed(np.zeros(204 * 100, np.uint8))
    decoder.end()
    assert (got, decoder.good, decoder.lost) == ([], 0, 89)


def test_an_impulse_costs_its_own_packets_alone(air):
    sent, y = air[0], air[1].copy()
    for symbol in range(100, 500, 100):
        y[symbol * SYMBOL + 500 :][:300] += 1000 * noise(300, symbol)
    [got], report = receive(y)
    assert_genuine(got, sent)
    assert len(without_nulls(got)) >= len(sent) - 4 * 15
    assert report["interruptions"] == 0


def test_an_announced_change_of_mode_loses_nothing():
    modes = mode_of(16, "1/2,1/2", 2), mode_of(64, "3/4,7/8", 1), mode_of(64, "3/4,7/8", 4)

    def change(modulator):
        modulator.wanted = modes[1 + (modulator.frames > 6)]

    sent = [packets(1100), packets(2000, 1)]
    got, report = receive(transmit(modes[0], sent, on_frame=change), 2)
    assert all(map(np.array_equal, map(without_nulls, got), sent))
    assert (report["qam"], report["alpha"], report["problem"]) == (64, 4, None)


def test_joined_recordings_of_different_modes_all_come_back():
    modes = [
        mode_of(16, "1/2"),
        mode_of(64, "1/2,2/3", 2),
        mode_of(64, "1/2,3/4", 2),
        mode_of(4, "3/4", guard="1/8"),
        mode_of(16, "2/3,1/2", 4, "8k"),
        mode_of(4, "1/2"),
    ]
    sent = [streams_for(mode, seed=2 * n) for n, mode in enumerate(modes)]
    got, _ = receive(np.concatenate(list(map(transmit, modes, sent))), 2)
    for stream in 0, 1:
        expected = np.concatenate([each[stream] for each in sent if stream < len(each)])
        assert np.array_equal(without_nulls(got[stream]), expected)


def test_a_weak_signal_gives_hp_and_says_what_lp_needs():
    mode = mode_of(64, "1/2,3/4", 2)
    sent = streams_for(mode)
    (hp, lp), report = receive(Air(9)(transmit(mode, sent, RATE_HZ)), 2, keep_bad=True)
    assert np.array_equal(without_nulls(hp), sent[0])
    assert len(lp) > len(sent[1])
    assert set(lp[:, 0]) == {0x47}
    assert lp[:, 1].min() >= 0x80
    needs, has = re.match(
        r"LP needs a C/N of about (\d+) dB, and has (\S+)", report["problem"]
    ).groups()
    assert int(needs) == pytest.approx(20.4, abs=1)  # from Annex A
    assert float(has) == pytest.approx(9, abs=0.3)


def ofdm(size, guard, used, symbols):
    cells = noise(symbols * size).reshape(symbols, size) * (abs(np.fft.fftfreq(size)) < used / 2)
    useful = np.fft.ifft(cells, norm="ortho")
    return np.hstack([useful[:, -guard:], useful]).ravel()


def dvb_t2():
    options = dtv.CARRIERS_NORMAL, dtv.FFTSIZE_2K, dtv.GI_1_8, 40, dtv.PREAMBLE_T2_SISO
    inserter = dtv.dvbt2_p1insertion_cc(*options, dtv.SHOWLEVELS_OFF, 3.3)
    y = gr_dtv.through([inserter], (70 * ofdm(2048, 256, 0.83, 200)).astype("F"), np.complex64)
    return Air(10, carrier_hz=30e3)(y)


@pytest.mark.parametrize(
    ("make", "phrase"),
    [
        (lambda y: y[:0], "too short"),
        (lambda y: y[:100_000], "no whole frame"),
        (lambda y: 0 * y, "all zeros"),
        (lambda y: noise(300_000), "looks like noise"),
        (lambda y: noise(300_000) + 0.3, "only DC"),
        (lambda y: noise(300_000) + 0.3 * np.exp(0.5j * np.arange(300_000)), "a single tone"),
        (lambda y: np.frombuffer(np.random.default_rng(0).bytes(4_000_000), "F"), "not floats"),
        (lambda y: ofdm(4096, 512, 0.83, 100), "4K mode"),
        (lambda y: ofdm(2048, 512, 0.83, 200), "without DVB-T's pilots"),
        (lambda y: dvb_t2(), "DVB-T2"),
        (lambda y: Air(20, samp_rate_hz=RATE_HZ * 8 / 6)(y[:300_000]), "about 6 MHz, not 8"),
        (lambda y: Air(20, samp_rate_hz=RATE_HZ * 1.001)(y[:300_000]), "are exact"),
        (lambda y: y[:300_000] * np.exp(1j * np.arange(300_000)), "kHz off"),
        (lambda y: np.sign(y.real) + 1j * np.sign(y.imag), "clipped"),
        (lambda y: (y.real.clip(-0.03, 0.03) + 1j * y.imag.clip(-0.03, 0.03)), "clipped"),
        (lambda y: Air(30, ((1, 0, 0), (1, 600, 0)))(y), "later than the guard"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_cause_is_named_where_nothing_decodes(air, make, phrase):
    [got], report = receive(make(air[1][:500_000]))
    assert not len(got)
    assert phrase in report["problem"]


def test_the_in_depth_interleaver_is_named(monkeypatch):
    def encode(mode, frame, plain=tps.encode):
        bits = plain(mode, frame)
        bits[26:41] ^= np.array(list(f"{0x4377:b}"), np.uint8)  # A codeword, which sets s27.
        return bits

    monkeypatch.setattr(tps, "encode", encode)
    [got], report = receive(transmit(MODE, [packets(9)]))
    assert not len(got)
    assert "in-depth interleaver" in report["problem"]


def test_asking_a_plain_signal_for_lp_is_named(air):
    assert "not hierarchical" in receive(air[1][:300_000], 2)[1]["problem"]


def test_a_live_report_forgets_old_trouble_and_tells_when_the_signal_goes(air):
    receiver, y = Receiver(8e6, None, [len]), air[1]
    for start in 0, 100_000, 200_000:
        assert receiver.status.report(recent=True)["summary"] == "Not locked, 0 frames"
        receiver.feed(y[start : start + 100_000])
    receiver.feed(y[300_100:900_000])
    assert "holes" in receiver.status.report(recent=True)["problem"]
    receiver.feed(y[900_000:])
    receiver.feed(transmit(MODE, streams_for(MODE, 3)))
    assert "holes" in receiver.status.report()["problem"]
    assert receiver.status.report(recent=True)["problem"] is None
    receiver.feed(noise(1_000_000))
    report = receiver.status.report(recent=True)
    assert not report["locked"]
    assert "noise" in report["problem"]


def test_a_live_ber_returns_to_zero_after_an_error():
    errors = Tally()
    errors.add(1, 1000)
    assert errors.error_rate(recent=True) == 1e-3
    for _ in range(9):
        errors.add(0, 1000)
    assert (errors.error_rate(recent=True), errors.error_rate(recent=False)) == (0, 1e-4)
