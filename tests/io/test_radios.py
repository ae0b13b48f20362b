"""The real gr-soapy blocks on a virtual HackRF, and the USRP calls on a stand-in."""

import json
import os
import subprocess

import numpy as np
import pytest
from support.air import receive
from support.companion import run_example
from support.running import OFFLINE, ROOT, TIMEOUT_S, assert_one_line, hqam, python

BASE, EXTRA = (np.random.default_rng(size).bytes(size) for size in (30_001, 50_000))
MODE = ["--qam", "64", "--alpha", "2", "--layers", "2,4", "--fec", "1/2,3/4"]


@pytest.fixture(scope="module")
def plugins(tmp_path_factory):
    folder = tmp_path_factory.mktemp("soapy")
    command = [
        "g++",
        "-O1",
        "-shared",
        "-fPIC",
        ROOT / "tests/support/virtual_radio.cc",
        "-lSoapySDR",
    ]
    subprocess.run([*command, "-o", folder / "libvirtual.so"], check=True, timeout=TIMEOUT_S)
    return folder


@pytest.fixture
def bench(plugins, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SOAPY_SDR_ROOT", str(tmp_path))  # Hides the real drivers.
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(plugins))
    monkeypatch.setenv("VIRTUAL_AIR", "air")
    monkeypatch.setenv("VIRTUAL_LOG", "log")
    (tmp_path / "base.bin").write_bytes(BASE)
    (tmp_path / "extra.bin").write_bytes(EXTRA)
    return tmp_path


def settings(bench):
    lines = (bench / "log").read_text().splitlines()
    (bench / "log").unlink()
    return dict(line.split() for line in lines)


def offline(*args):
    return hqam(*args, prefix=OFFLINE)


@pytest.mark.parametrize(
    ("kind", "more", "tuned", "sps", "offset"),
    [
        ("hackrf", ["--sym-rate", "500k"], 914_625_000, 4, 0.75),
        (
            "soapy",
            ["--args", "driver=hackrf", "--samp-rate", "2.26M", "--sym-rate", "1M"],
            915e6,
            2.3,
            0,
        ),
    ],
)
def test_files_cross_the_virtual_air_to_the_last_byte(bench, kind, more, tuned, sps, offset):
    result = offline("tx", *MODE, "--sink", kind, "--freq", "915M", *more, "base.bin", "extra.bin")
    assert_one_line(result, 0, "915 MHz", "gain 0 dB")
    sent = settings(bench)
    assert (float(sent["freq"]), sent["VGA"], sent["AMP"]) == (tuned, "0", "0")
    air = (np.fromfile("air", np.int8) / np.float32(128)).view(np.complex64)
    assert receive(air, 2, sps, offset=offset)[0] == [BASE, EXTRA]

    result = offline(
        "rx",
        "--source",
        kind,
        "--freq",
        "915M",
        *more,
        "--gain",
        20,
        "--antenna",
        "TX/RX",
        "a",
        "b",
    )
    assert result.returncode == 0, result.stderr
    assert [(bench / name).read_bytes() for name in "ab"] == [BASE, EXTRA]
    heard = settings(bench)
    assert (float(heard["freq"]), heard["LNA"], heard["antenna"]) == (tuned, "20", "TX/RX")


def test_an_overflow_costs_only_its_frames_and_a_second_round_mends_it(bench, monkeypatch):
    radio = ["hackrf", "--freq", "915M"]
    offline("tx", *MODE, "--rounds", 2, "--sink", *radio, "base.bin", "extra.bin")
    monkeypatch.setenv("VIRTUAL_OVERFLOW", "1")
    result = offline("rx", "--source", *radio, "--duration", 0.2, "--json", "a")
    [start, end], *cut_short = json.loads(result.stdout)["layers"][0]["gaps"]
    assert all(at >= 14 * 2028 for at, _ in cut_short)
    # The lost buffer touches frames 3 to 7, of 2028 bytes each.
    assert (result.returncode, start >= 3 * 2028, end <= 8 * 2028) == (3, True, True)
    assert offline("rx", "--source", *radio, "a").returncode == 0
    assert (bench / "a").read_bytes() == BASE


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("--freq 9G", "1000000 to 6000000000"),
        ("--freq 915M --gain 99", "0 to 61"),
        ("--freq 915M --samp-rate 50M", "sample rate"),
        ("--freq 915M --antenna RX2", "It has TX/RX"),
    ],
)
def test_a_setting_that_the_radio_lacks_gets_one_line(bench, flags, phrase):
    result = offline("tx", "--qam", 4, "--sink", "hackrf", *flags.split(), "base.bin")
    assert_one_line(result, 1, phrase)
    assert not (bench / "air").exists()


@pytest.mark.parametrize(
    ("kind", "name"), [("hackrf", "HackRF"), ("soapy", "SoapySDR"), ("usrp", "USRP")]
)
def test_a_missing_radio_gets_one_line(bench, monkeypatch, kind, name):
    monkeypatch.delenv("SOAPY_SDR_PLUGIN_PATH")
    # No real USRP on this machine's USB has this serial.
    radio = [kind, "--freq", "915M", "--args", "serial=none"]
    assert_one_line(offline("tx", "--qam", 4, "--sink", *radio, "base.bin"), 1, f"No {name}")
    assert_one_line(offline("rx", "--source", *radio, "a"), 1, f"No {name}")
    assert not os.path.exists("a")


def test_the_usrp_calls_fit_gr_uhd(bench):
    def with_fake(*args):
        script = f"import support.fake_usrp, gnuradio.hqam.cli as cli; exit(cli.main({args}))"
        result = python(script, prefix=OFFLINE)
        assert result.returncode == 0, result.stderr

    radio = [
        "usrp",
        "--freq",
        "2.45G",
        "--samp-rate",
        "3M",
        "--sym-rate",
        "1M",
        "--antenna",
        "TX/RX",
    ]
    with_fake("tx", *MODE, "--sink", *radio, "base.bin", "extra.bin")
    sent = settings(bench)
    assert (sent["set_gain"], sent["set_center_freq"]) == ("0.0", "2450000000.0")
    assert receive(np.fromfile("air", np.complex64), 2, sps=100 / 33)[0] == [BASE, EXTRA]
    with_fake("rx", "--source", *radio, "a", "b")
    assert [(bench / name).read_bytes() for name in "ab"] == [BASE, EXTRA]


@pytest.mark.parametrize(("tx", "rx"), [("hackrf_tx", "hackrf_rx"), ("usrp_tx", "usrp_rx")])
def test_the_radio_examples_talk_to_each_other(bench, tx, rx):
    send = """
        import support.fake_usrp, sys
        sys.argv[1:] = ["--freq", "915M"]
        example.main()
    """
    run_example(tx, bench, send, prefix=OFFLINE)
    listen = f"""
        import support.fake_usrp, os
        graph = example.hqam_{rx}()
        graph.start()
        sizes = lambda: [os.path.getsize(f"received_{{name}}.bin") for name in ("base", "extra")]
        wait_until(lambda: sizes() == {[len(BASE), len(EXTRA)]})
        graph.stop()
        graph.wait()
    """
    run_example(rx, bench, listen, prefix=OFFLINE)
    received = [(bench / f"received_{name}.bin").read_bytes() for name in ("base", "extra")]
    assert received == [BASE, EXTRA]
