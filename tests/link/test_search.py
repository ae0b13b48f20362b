import tracemalloc

import numpy as np
import pytest
from gnuradio import hqam
from gnuradio.hqam.link.rx.outputs import StreamLayer
from gnuradio.hqam.link.rx.receiver import Receiver
from support import oracle
from support.air import capacity, receive, transmit
from support.channel import Channel
from support.running import Sink, run_chain, source

QAM = hqam.Constellation.qam


def moved(samples, frequency):
    return (samples * np.exp(2j * np.pi * frequency * np.arange(len(samples)))).astype("c8")


def noisy(samples, rng, before=0, after=0):
    samples = np.pad(samples, (before, after))
    return samples + np.float32(0.01) * rng.standard_normal(2 * len(samples), np.float32).view("c8")


@pytest.mark.parametrize(("search", "told"), [("carrier", 81), ("all", 2)])
def test_a_short_sliver_late_in_a_wide_recording_is_found_and_reported(search, told):
    rng = np.random.default_rng(0)
    data = rng.bytes(3000)
    samples = noisy(moved(transmit(QAM(16), [data], sps=80), -0.31), rng, 2_700_000, 50_000)
    [got], report = receive(samples, sps=told, search=search, samp_rate_hz=20e6)
    assert got == data
    assert report["carrier_offset_hz"] == pytest.approx(-6.2e6, abs=20)
    assert (report["sps"], report["sym_rate_hz"]) == pytest.approx((80, 250e3), rel=2e-5)
    assert "Found the signal at -6200000 Hz, with 250 ksym/s" in report["summary"]


@pytest.mark.parametrize("error", [3e-4, -5e-4, -1e-3, 5e-3, -0.02, 0.02])
def test_a_rate_that_is_a_little_off_is_followed(error):
    rng = np.random.default_rng(1)
    data = rng.bytes(15_000)
    [got], report = receive(
        Channel(28, clock_ppm=1e6 * error)(transmit(QAM(64), [data]), rng), search="carrier"
    )
    assert (got == data, report["frames"], report["layers"][0]["lost_blocks"]) == (True, 4, 0)
    assert report["clock_offset_ppm"] == pytest.approx(1e6 * error, abs=3)


def test_a_signal_where_it_was_said_to_be_is_received_as_without_the_search():
    rng = np.random.default_rng(2)
    samples = Channel(20, carrier=0.05)(transmit(QAM(16), [rng.bytes(12_000)]), rng)
    assert receive(samples, search="all") == receive(samples)


@pytest.mark.parametrize(("offset", "nearest"), [(0, 0), (-1, 1), (3, 0)])
def test_the_nearest_signal_is_taken_and_kept_through_a_pause(offset, nearest):
    rng, size = np.random.default_rng(3), capacity(4, "1/2")
    data = [rng.bytes(2 * size), rng.bytes(2 * size)]
    rounds = [transmit(QAM(16), [each], sps=8, stream=7) for each in data]
    own, other, pause = rounds[nearest], rounds[1 - nearest], np.zeros(len(rounds[0]) * 2)
    # Its first round lacks a frame, and its second comes with the carrier a little further off.
    own = np.concatenate([own[: len(own) // 2], pause, moved(own, 0.3 / 8)])
    places = (1.4 / 8, -2.4 / 8)
    samples = moved(own, places[nearest]) + 3 * moved(
        np.resize(other, len(own)), places[1 - nearest]
    )
    [got], _ = receive(noisy(samples, rng), sps=8, offset=offset, search="carrier")
    assert got == data[nearest]


def test_a_nearer_signal_of_another_system_is_passed_over():
    rng = np.random.default_rng(4)
    data = rng.bytes(6000)
    own = transmit(QAM(16), [data], sps=8)
    samples = moved(own, 0.3) + moved(own[::-1], 0.02)
    assert receive(noisy(samples, rng), sps=8, search="carrier")[0] == [data]


@pytest.mark.parametrize("search", ["carrier", "all"])
def test_other_signals_alone_give_nothing_in_flat_memory(search):
    rng, blocks, size = np.random.default_rng(5), [], 1 << 20
    other = transmit(QAM(16), [rng.bytes(70_000)], sps=4)[::-1][:size]
    samples = noisy(moved(other, 0.2) + moved(np.ones(size), -0.1), rng)
    receiver = Receiver(
        4, [StreamLayer(lambda *block: blocks.append(block), True, True)], search=search
    )
    tracemalloc.start()
    held = []
    for _ in range(14):
        receiver.feed(samples)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert (blocks, receiver.report()["frames"]) == ([], 0)
    assert max(held[10:]) < max(held[:10]) + 1e6 < 80e6


def test_the_block_searches_on_request():
    rng = np.random.default_rng(6)
    data = rng.bytes(9000)
    samples = Channel(25, rx_sps=4, carrier=-1.1, clock_ppm=7000)(transmit(QAM(16), [data]), rng)
    samples = np.append(samples, oracle.noise(5000, 1e-4, rng))
    for search, expected in (("carrier", data), ("none", b"")):
        out = run_chain(
            source(samples, np.complex64), hqam.link_rx(1, 4, search=search), Sink(np.uint8)
        )
        assert out.items.tobytes() == expected
    with pytest.raises(ValueError, match="none, carrier, all"):
        hqam.link_rx(search=True)
