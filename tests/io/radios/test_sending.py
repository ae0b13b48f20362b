"""Every byte crosses the air, through the real gr-soapy blocks or a stand-in for gr-uhd."""

import json
import re
import shlex
import signal
import time
from contextlib import ExitStack

import numpy as np
import pytest
from gnuradio.hqam import Constellation
from gnuradio.hqam.io.radios.feed import Feed
from support.air import receive, transmit
from support.companion import run_example
from support.radios.bench import (
    BASE,
    EXTRA,
    MODE,
    air,
    offline,
    put_on_air,
    received,
    said,
    settings,
)
from support.running import OFFLINE, ROOT, TIMEOUT_S, started, wait_until


@pytest.mark.parametrize("repeat", [True, False])
def test_the_manuals_first_test_works_as_written(folder, repeat):
    page = (ROOT / "docs/radios.md").read_text().replace("\\\n", "")
    rx, tx = (
        shlex.split(re.search(rf"^\$ hqam ({end} .*)", page, re.M)[1]) for end in ("rx", "tx")
    )
    (folder / "base").write_bytes(BASE)
    (folder / "extra").write_bytes(EXTRA)
    if not repeat:
        tx.remove("--repeat")
    with ExitStack() as stack:
        receiver = stack.enter_context(started(*rx, prefix=OFFLINE))
        wait_until(lambda: (folder / "air").exists())
        sender = stack.enter_context(started(*tx, prefix=OFFLINE))
        assert receiver.wait(TIMEOUT_S) == 0
        if repeat:
            sender.send_signal(signal.SIGINT)
        assert sender.wait(TIMEOUT_S) == (130 if repeat else 0)
    assert received("base.out", "extra.out") == [BASE, EXTRA]
    assert (folder / "log").read_text().count("closed") == 2


@pytest.mark.parametrize(
    ("flags", "sps", "offset"),
    [
        # At 1 Msample/s, a buffer outlasts gr-soapy's timeout.
        ("hackrf --samp-rate 1M", 2, 0),
        ("soapy --sym-rate 600k", 5, 0.75),
        ("hackrf --samp-rate 3M --sym-rate 650k", 3000 / 650, 0.75),
        ("soapy --args driver=bladerf --sym-rate 700k", 2, 0),
    ],
)
def test_a_short_file_is_all_on_the_air_when_tx_ends(flags, sps, offset):
    result = offline(f"tx --qam 16 --freq 915M --sink {flags} base.bin")
    assert (result.returncode, len(said(result))) == (0, 2), result.stderr
    assert "2,001 bytes (100%)" in said(result)[1]
    assert receive(air(), 1, sps, offset=offset)[0] == [BASE]


def test_a_usrp_that_holds_more_than_any_padding_sends_it_all(monkeypatch):
    monkeypatch.setenv("VIRTUAL_QUEUE", str(1 << 23))  # as one that buffers in DRAM
    # The nearest rate to 1.3M is 100M / 77, which is under two samples a symbol.
    radio = "usrp --freq 2.45G --sym-rate 650k --antenna TX/RX"
    assert offline(f"tx --sink {radio} base.bin extra.bin", *MODE).returncode == 0
    sent = settings()
    assert (sent["gain"], sent["center_freq"], sent["antenna"]) == (0, 2.45e9, "TX/RX")
    on_air = np.fromfile("air", np.complex64)
    assert receive(on_air, 2, sent["samp_rate"] / 650e3)[0] == [BASE, EXTRA]
    result = offline(f"rx --source {radio} --gain pga=20.1 a b")
    assert (result.returncode, received("a", "b")) == (0, [BASE, EXTRA])
    assert said(result)[0].endswith("gain 20 dB")
    heard = settings()
    assert (heard["rx_agc"], heard["bandwidth"]) == ("False", pytest.approx(1e6, rel=0.05))


def test_an_overflow_costs_only_its_frames_and_a_second_round_mends_it(monkeypatch):
    data = np.random.default_rng(0).bytes(30_001)
    once = transmit(Constellation.qam(4), [data], stream=1, continuous=True)
    put_on_air(np.tile(once, 2))
    monkeypatch.setenv("VIRTUAL_OVERFLOW", "1")
    result = offline("rx --source hackrf --freq 915M --duration 0.2 --json a")
    [start, end], *cut_short = json.loads(result.stdout)["layers"][0]["gaps"]
    assert all(at >= 14 * 2028 for at, _ in cut_short)
    # The lost buffer touches frames 3 to 7, of 2028 bytes each.
    assert (result.returncode, start >= 3 * 2028, end <= 8 * 2028) == (3, True, True)
    assert result.stderr.count("samples were lost") == 1
    assert offline("rx --source hackrf --freq 915M a").returncode == 0
    assert received("a") == [data]


def test_a_transmitter_that_falls_behind_is_noticed(monkeypatch):
    clock = iter([0, 0.1, 1.5, 1.6])
    feed, out = Feed(len, 1000, 0), np.empty(500, np.complex64)
    with monkeypatch.context() as patch:
        patch.setattr(time, "monotonic", lambda: next(clock))
        late = [feed.read(out) and feed.late_s for _ in range(4)]
    # The first two pieces last for a second, and the third comes half a second after that.
    assert late == pytest.approx([0, 0, 0.5, 0.5], abs=1e-3)


def test_the_released_hackrf_example_sends_its_last_byte_too(folder):
    send = """
        import sys
        sys.argv[1:] = ["--freq", "915M"]
        example.main()
    """
    run_example("hackrf_tx", folder, send, ROOT / "tests/release/data/examples", prefix=OFFLINE)
    assert receive(air(), 2, 4, offset=0.75)[0] == [BASE, EXTRA]


@pytest.mark.parametrize(("tx", "rx"), [("hackrf_tx", "hackrf_rx"), ("usrp_tx", "usrp_rx")])
def test_the_radio_examples_talk_to_each_other(folder, tx, rx):
    send = """
        import support.radios.fake_usrp, sys
        sys.argv[1:] = ["--freq", "915M", "--gain", "30"]
        example.main()
    """
    run_example(tx, folder, send, prefix=OFFLINE)
    sent = settings()
    assert (sent.get("VGA", sent.get("gain")), sent.get("AMP", 0)) == (30, 0)
    listen = f"""
        import support.radios.fake_usrp, os
        graph = example.hqam_{rx}()
        graph.start()
        sizes = lambda: [os.path.getsize(f"received_{{name}}.bin") for name in ("base", "extra")]
        wait_until(lambda: sizes() == {[len(BASE), len(EXTRA)]})
        graph.stop()
        graph.wait()
    """
    run_example(rx, folder, listen, prefix=OFFLINE)
    assert received("received_base.bin", "received_extra.bin") == [BASE, EXTRA]
