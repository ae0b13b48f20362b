import fcntl
import json
import os
import re
import shlex
import signal
from pathlib import Path

import numpy as np
import pytest
from support.dvbt import Air, mode_of, packets, receive, transmit, without_nulls
from support.radios import bench
from support.running import ROOT, TIMEOUT_S, assert_one_line, hqam, started, wait_until
from support.streams import cut, emptied, listening_address, mailbox, url_of

HP, LP = packets(150), packets(400, 1)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    HP.tofile("hp.ts")
    LP.tofile("lp.ts")


def holds(name, sent):
    return np.array_equal(without_nulls(np.fromfile(name, np.uint8).reshape(-1, 188)), sent)


def from_the_manual(flag):
    page = (ROOT / "docs/dvbt.md").read_text().replace("\\\n", "")
    return shlex.split(re.search(rf"^\$ hqam (dvbt-.*{flag}[^|\n]*)", page, re.M)[1])


def test_the_manuals_recording_works_as_written():
    rates = hqam(*from_the_manual("--bit-rates")).stdout.decode()
    assert f"\n{rates}```" in (ROOT / "docs/dvbt.md").read_text()
    sent = hqam(*from_the_manual("--out-file"))
    assert "1382352.941 and 4147058.824 bit/s" in sent.stderr
    assert "LP: 75,200 bytes (100%)" in sent.stderr
    assert abs(np.fromfile("air.cs8", np.int8).astype(int)).max() < 128
    result = hqam(*from_the_manual("--in-file"))
    assert (result.returncode, result.stderr) == (0, "")
    assert b"2K, guard 1/8, 64-QAM, alpha 2, rate 1/2 and 3/4" in result.stdout
    assert holds("hp-out.ts", HP)
    assert holds("lp-out.ts", LP)


@pytest.mark.usefixtures("radio_bench")
def test_the_manuals_radios_work_as_written():
    line = [word for word in from_the_manual("--sink") if word != "--repeat"]
    result = bench.offline("", *line)
    assert result.returncode == 0, result.stderr
    assert bench.settings()["freq"] == 437e6 - 1.5e6
    seconds = len(bench.air()) / 8e6 - 0.05
    result = bench.offline("", *from_the_manual("--source"), "--duration", seconds)
    assert result.returncode == 0, result.stderr
    Path("out.ts").write_bytes(result.stdout)
    assert holds("out.ts", LP)


@pytest.mark.usefixtures("radio_bench")
def test_a_wide_channel_is_resampled_to_a_rate_that_the_radio_has():
    result = bench.offline("dvbt-tx --sink hackrf --freq 474M --rounds 2 hp.ts")
    assert "474 MHz, 8 MHz wide, 10 Msample/s" in result.stderr
    assert np.array_equal(without_nulls(receive(bench.air(), 1, 10e6)[0][0]), [*HP, *HP])


def test_datagrams_go_in_and_come_out_as_whole_packets():
    HP[:50].tofile("short.ts")
    with (
        mailbox() as box,
        started("dvbt-tx", "--out-file", "air.cf32", "short.ts", "udp://127.0.0.1:0") as tx,
    ):
        address, sent = listening_address(tx), LP[:100].tobytes()
        for datagram in cut(sent, 1472):  # as ffmpeg does, unless it is told a size
            box.sendto(datagram, address)
        wait_until(lambda: any(path.stat().st_size for path in Path().glob("air*")))
        tx.send_signal(signal.SIGINT)
        assert tx.wait(TIMEOUT_S) == 0
        assert hqam("dvbt-rx", "--in-file", "air.cf32", "out.ts", url_of(box)).returncode == 0
        got = emptied(box)
    assert holds("out.ts", HP[:50])
    assert b"".join(got).startswith(sent)
    assert {len(datagram) for datagram in got} <= set(range(188, 8 * 188, 188))


def test_a_pipe_has_the_standards_exact_samples():
    sent = hqam("dvbt-tx", "--qam", "qpsk", "--fec", "0.75", "-", input=HP.tobytes())
    assert sent.stdout == transmit(mode_of(4, "3/4"), [HP]).tobytes()


def test_a_file_with_parity_bytes_is_sent_to_100_percent():
    np.pad(HP, ((0, 0), (0, 16))).tofile("wide.ts")
    assert "28,200 bytes (100%)" in hqam("dvbt-tx", "wide.ts").stderr


def test_a_recording_that_states_its_rate_and_centre_needs_no_flags_for_them():
    flags = ["--bandwidth", "1M", "--freq", "437M"]
    hqam("dvbt-tx", *flags, "--samp-rate=3M", "--offset=-800k", "--out-file=a.sigmf", "hp.ts")
    result = hqam("dvbt-rx", *flags, "--in-file", "a.sigmf", "--json", "out.ts")
    assert_one_line(result, 0, "-800 kHz")
    assert json.loads(result.stdout)["streams"][0]["bit_rate"] == pytest.approx(12_064_171 / 8)
    assert holds("out.ts", HP)


def test_a_weak_signal_gives_hp_and_status_3_and_says_why():
    Air(9)(transmit(mode_of(64, "1/2,3/4", 2), [HP, LP])).tofile("air.cf32")
    result = hqam("dvbt-rx", "--in-file", "air.cf32", "--keep-bad", "a.ts", "b.ts")
    assert_one_line(result, 3, "LP needs a C/N")
    assert holds("a.ts", HP)
    assert np.fromfile("b.ts", np.uint8)[1::188].min() >= 0x80


def test_ctrl_c_ends_a_receiver_whose_reader_is_stuck_and_keeps_the_other_stream():
    transmit(mode_of(64, "1/2,3/4", 2), [HP, LP]).tofile("air.cf32")
    reading, writing = os.pipe()
    with open(reading), open(writing, "wb", buffering=0) as full:
        full.write(bytes(fcntl.fcntl(full, fcntl.F_SETPIPE_SZ, 1 << 20)))
        with started("dvbt-rx", "--in-file", "air.cf32", "a.ts", "-", stdout=full) as rx:
            wait_until(lambda: any(path.stat().st_size for path in Path().glob("a.ts*")))
            rx.send_signal(signal.SIGINT)
            assert rx.wait(TIMEOUT_S / 4) == 0
    assert HP.tobytes().startswith(Path("a.ts").read_bytes())


def test_noise_is_named_and_replaces_no_file():
    noise = np.random.default_rng(0).standard_normal(600_000, np.float32) / 10
    assert_one_line(hqam("dvbt-rx", "hp.ts", input=noise.tobytes()), 1, "looks like noise")
    assert holds("hp.ts", HP)


@pytest.mark.parametrize(
    ("size", "phrase"), [(0, "gave no data"), (9000, "is no MPEG transport stream")]
)
def test_a_file_without_packets_is_named(size, phrase):
    Path("video.mp4").write_bytes(bytes(size))
    result = hqam("dvbt-tx", "--rounds", "2", "--out-file", "air", "video.mp4")
    assert result.returncode == 1
    assert f"video.mp4 {phrase}" in result.stderr
    assert not list(Path().glob("air*"))


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("dvbt-tx", "Name one transport stream"),
        ("dvbt-tx --fec 1/2,3/4 hp.ts", "2 rates for 1 stream"),
        ("dvbt-tx --alpha 2 hp.ts", "needs hierarchy"),
        ("dvbt-tx --bandwidth 8 hp.ts", "width in Hz"),
        ("dvbt-tx --repeat --out-file air hp.ts", "fill the disk"),
        ("dvbt-tx - -", "only one"),
        ("dvbt-rx --samp-rate 2M out.ts", "or give the bandwidth"),
        ("dvbt-rx --lp a.ts b.ts", "one output"),
    ],
)
def test_bad_usage_is_named(line, phrase):
    assert_one_line(hqam(*line.split(), prefix=["prlimit", "--fsize=50000000"]), 2, phrase)
