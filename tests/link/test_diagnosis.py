"""The report names the true cause of a loss, and no other."""

import json
import re

import numpy as np
import pytest
from gnuradio.hqam import Constellation
from support import oracle
from support.air import capacity, receive, transmit
from support.band import Band
from support.channel import Channel

QAM = Constellation.qam
FRAME = 2 * 17_950


def sent(frames=3, order=256, fec="none", **options):
    c = QAM(order)
    data = np.random.default_rng(0).bytes(frames * capacity(c.bits_per_symbol, fec))
    return transmit(c, [data], fec=fec, **options)


def through(channel, samples=None):
    return channel(sent() if samples is None else samples, np.random.default_rng(1))


def noise(count, power=1e-5):
    return oracle.noise(count, power, np.random.default_rng(2)).astype("c8")


def clipped(samples, limit):
    return samples.view(np.float32).clip(-limit, limit).view(np.complex64)


def clean():
    return through(Channel(40))


def with_transient(samples):
    return np.concatenate([clipped(noise(3000, 9), 1), 5 * np.exp(-np.arange(3000) / 300), samples])


CASES = {
    "weak": (
        lambda: through(Channel(20)),
        r"needs an SNR of about 32 dB, and has (19\.9|20\.\d) dB. Raise",
    ),
    "too weak for a header": (lambda: through(Channel(-2)), "too weak"),
    "twice the rate": (
        lambda: through(Channel(20, rx_sps=4)),
        r"about 4 samples a symbol, not 2",
    ),
    "0.1% off": (
        lambda: through(Channel(40, clock_ppm=1000)),
        r"about 2\.00(19\d?|2|20\d) samples a symbol, not 2",
    ),
    "1% off": (
        lambda: through(Channel(40, clock_ppm=10_000)),
        r"about 2\.0(199\d?|2|200\d) samples a symbol",
    ),
    "carrier": (lambda: through(Channel(20, carrier=0.3)), r"\+0\.(29|3[01]) symbol rates off"),
    "8 bits clipped": (lambda: through(Channel(40, level_db=12, bits=8)), "clipped"),
    "12 bits in 16 clipped": (lambda: clipped(clean() / 8, 2047 / 32768 * 0.8), "clipped"),
    "unscaled and clipped": (lambda: clipped(clean() * 6000, 2047), "clipped"),
    "cut off": (lambda: clean()[: FRAME // 2], "ended in the middle of a frame"),
    "late": (lambda: clean()[FRAME // 2 :], "began after"),
    "vanished": (
        lambda: np.append(clean()[: 2 * FRAME + 32], noise(8 * FRAME)),
        r"vanished.* by \d\d dB",
    ),
    "dropout": (
        lambda: clean() * (abs(np.arange(len(clean())) - 1.5 * FRAME) > 3000),
        "dropped out for 1[78]%",
    ),
    "bursts": (lambda: through(Band(Channel(40), bursts=(6, 200, 5000))), "burst of interference"),
    "fading": (
        lambda: clean() * (1.05 + np.cos(np.arange(len(clean())) / 2000)) + noise(len(clean())),
        "as in fading",
    ),
    "sinks below the headers' need": (
        lambda: np.append(through(Channel(0), sent(frames=9))[: 8 * FRAME], noise(5 * FRAME, 0.26)),
        "few headers can be read",
    ),
    "samples dropped": (lambda: np.delete(clean(), np.s_[50_000:50_777]), "far worse"),
    "in the band": (
        lambda: sent() + 0.1 * sent()[::-1],
        "distortion, a late echo or another signal",
    ),
    "transient, then weak": (lambda: with_transient(through(Channel(20))), "Raise the level"),
    "transient, then noise": (lambda: with_transient(noise(200_000)), "looks like noise"),
    "DC over noise": (lambda: noise(200_000) + 0.1, "looks like noise"),
    "another system": (
        lambda: through(Channel(40), sent()[3000:FRAME]),
        r"(1|0.9.) symbol rates wide and \+0.00 off, but it holds no frame",
    ),
    "not floats": (
        lambda: np.frombuffer(np.random.default_rng(3).bytes(800_000), "c8"),
        "not floats",
    ),
    "short": (lambda: clean()[:900], "too short"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_cause_is_named(case):
    make, cause = CASES[case]
    report = receive(make())[1]
    assert re.search(cause, report["problem"]), report["problem"]
    json.dumps(report, allow_nan=False)


def test_a_loss_is_not_blamed_long_after():
    samples = through(Channel(40), sent(frames=14))
    samples[FRAME + 9000 : FRAME + 12_000] = 0
    soon, later = (receive(each)[1] for each in (samples[: 4 * FRAME + 200], samples))
    assert "dropped out" in soon["problem"]
    assert (later["problem"], later["last_loss"]) == (None, soon["problem"])


@pytest.mark.parametrize("make", [clean, lambda: sent(order=4), lambda: np.rint(clean() * 9) / 128])
def test_a_signal_within_its_range_is_not_clipped(make):
    assert receive(make())[1]["clipping"] == 0


def test_tones_neighbours_and_echoes_are_measured():
    tones = ((-5, 0.2), (10, -0.9))
    band = Band(Channel(30, rx_sps=6, carrier=0.05), ((-10, 15, 0),), tones, (20, 0.85))
    report = receive(through(band, sent(order=16, fec="1/2")), sps=6)[1]
    assert report["layers"][0]["whole"]
    # The echo adds 0.4 dB to the signal.
    found = [(each["level_db"] + 0.4, each["offset"]) for each in report["tones"]]
    assert found == [
        (pytest.approx(db, abs=1), pytest.approx(at, abs=1e-3)) for db, at in tones[::-1]
    ]
    [other] = report["neighbours"]
    assert other == {"edge": pytest.approx(0.87, abs=0.03), "level_db": pytest.approx(20, abs=2)}
    assert report["delay_spread"] == pytest.approx(15 * 0.1**0.5 / 1.1, rel=0.05)
    assert f"a neighbour of {other['level_db']:+.0f} dB" in report["summary"]
