"""A radio that fails ends the run, and one that is only held up does not."""

import os
import signal
import time
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio.hqam import Constellation
from gnuradio.hqam.io.radios.radio import RadioError
from gnuradio.hqam.io.radios.watch import Watch
from support.air import transmit
from support.radios.bench import EXTRA, offline, put_on_air, received, said, settings
from support.running import OFFLINE, assert_one_line, hqam

RX, TX = "rx --freq 915M a --source", "tx --qam 4 --freq 915M --repeat base.bin --sink"
BLADERF = "soapy --args driver=bladerf"


def fail(monkeypatch, line, how, at=0):
    monkeypatch.setenv("VIRTUAL_FAIL", how)
    monkeypatch.setenv("VIRTUAL_FAIL_AT", str(at))
    return offline(line)


def assert_failed(result, reason):
    assert time.time() - settings()["failed_at"] < 5
    _settings, last = said(result)
    assert (result.returncode, reason in last) == (1, True), last


@pytest.mark.parametrize(
    ("line", "how", "reason"),
    [
        (f"{RX} hackrf", "setup", "(setupStream() -1 - Unexpected error)"),
        (f"{TX} hackrf", "activate", "(hackrf_start_tx() failed -- Resource busy)"),
        (f"{TX} hackrf", "unplug", "moved no sample"),
        (f"{TX} {BLADERF}", "unplug", "(bladerf_sync_tx() returned -5 - File or device I/O"),
    ],
)
def test_a_radio_that_fails_ends_the_run_with_its_reason(monkeypatch, folder, line, how, reason):
    (folder / "a").write_text("old")
    assert_failed(fail(monkeypatch, line, how), reason)
    assert received("a") == [b"old"]


@pytest.mark.parametrize(
    ("radio", "at", "reason"), [("hackrf", 2, "moved no sample"), (BLADERF, 64, "I/O failure")]
)
def test_what_came_before_the_plug_was_pulled_is_kept(monkeypatch, radio, at, reason):
    put_on_air(transmit(Constellation.qam(4), [EXTRA]))
    assert_failed(fail(monkeypatch, f"{RX} {radio}", "unplug", at), reason)
    # 262,144 samples hold 7 whole frames.
    assert received("a")[0][: 7 * 2028] == EXTRA[: 7 * 2028]


def test_a_usrp_that_fails_ends_the_run_too(monkeypatch):
    transmit(Constellation.qam(4), [EXTRA])[:262_144].tofile("air")
    result = fail(monkeypatch, f"{RX} usrp", "unplug")
    assert (result.returncode, "(ERROR_CODE_BROKEN_CHAIN)" in said(result)[-1]) == (1, True)
    assert "samples were lost" in result.stderr
    assert received("a")[0][: 7 * 2028] == EXTRA[: 7 * 2028]


def test_a_setting_that_the_driver_only_logs_as_failed_is_an_error(monkeypatch):
    assert_one_line(fail(monkeypatch, f"{TX} hackrf", "tune"), 1, "frequency", "Pipe error")
    assert not os.path.exists("air")


def test_the_last_words_of_a_driver_that_aborts_are_shown(monkeypatch):
    result = fail(monkeypatch, f"{RX} hackrf", "crash")
    assert (result.returncode, "NO_DEVICE" in result.stderr) == (-signal.SIGABRT, True)


@pytest.mark.parametrize(
    ("kind", "name"), [("hackrf", "HackRF"), ("soapy", "SoapySDR"), ("usrp", "USRP")]
)
def test_a_missing_radio_gets_one_line(monkeypatch, kind, name):
    monkeypatch.delenv("SOAPY_SDR_PLUGIN_PATH")
    for line in (TX, RX):
        # No real USRP on this machine's USB has this serial.
        result = hqam(*line.split(), kind, "--args", "serial=none", prefix=OFFLINE)
        assert_one_line(result, 1, f"No {name}")
    assert not os.path.exists("a")


@pytest.fixture
def watched(monkeypatch):
    """A watch on a radio that prints `errors`, and a way to let time pass for it."""
    now, errors = [0.0], []
    log = SimpleNamespace(read=lambda: [errors.pop() for _ in errors[:]], letters="")
    radio = SimpleNamespace(log=log, loss_mark="O", failure=lambda _, why: RadioError(why))
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    watch = Watch(radio)

    def wait(seconds, moving=False, step=0.1):
        for _ in np.arange(0, seconds, step):
            now[0] += step
            if moving:
                with watch.moving():
                    pass
            watch.check()

    return watch, wait, errors


def test_a_radio_that_never_starts_has_failed_within_five_seconds(watched):
    _, wait, _ = watched
    wait(3)
    with pytest.raises(RadioError):
        wait(1)


def test_a_paused_reader_or_process_or_an_old_error_is_not_blamed_on_the_radio(watched):
    watch, wait, errors = watched
    errors.append("a hiccup")
    wait(3, moving=True)
    with watch.moving():
        wait(60)
    wait(120, step=60)
    wait(1.5)
    with pytest.raises(RadioError, match="no sample"):
        wait(1)
