import array
import fcntl
import json
import os
import re
import signal
import subprocess
import sys
import termios

import numpy as np
import pytest
from gnuradio.hqam import Constellation
from PIL import Image
from support.air import transmit
from support.channel import Channel
from support.running import TIMEOUT_S, assert_one_line, hqam, started, wait_until

MODE = ["--qam", 64, "--alpha", 2, "--layers", "2,4", "--fec", "1/2,3/4"]
BASE, EXTRA = (np.random.default_rng(size).bytes(size) for size in (9000, 20_001))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "base").write_bytes(BASE)
    (tmp_path / "extra").write_bytes(EXTRA)
    return tmp_path


def test_two_files_go_through_a_recording(folder):
    assert (
        hqam("tx", *MODE, "--sink", "file", "--out-file", "air.cf32", "base", "extra").returncode
        == 0
    )
    result = hqam("rx", "--source", "file", "--in-file", "air.cf32", "a", "b")
    assert (result.returncode, result.stdout.count(b"whole"), result.stderr) == (0, 2, "")
    assert [(folder / name).read_bytes() for name in "ab"] == [BASE, EXTRA]
    assert hqam("rx", "--in-file", "air.cf32", "-").stdout == BASE
    (folder / "c").write_bytes(b"precious")
    assert_one_line(hqam("rx", "--in-file", "air.cf32", "a", "b", "c"), 3, "no layer 3")
    assert (folder / "c").read_bytes() == b"precious"


def test_a_live_pipe_arrives_at_once_while_another_layer_is_silent(folder):
    os.mkfifo("silent")
    packet = b"\x47" + bytes(range(187))
    with (
        started("tx", *MODE, "--sps", 2.5, "-", "silent", stdin=subprocess.PIPE) as tx,
        started("rx", "--sps", 2.5, "-", "b", stdin=tx.stdout) as rx,
    ):
        for _ in range(3):
            os.write(tx.stdin.fileno(), packet)
            assert rx.stdout.read(188) == packet
        (folder / "silent").write_bytes(b"late")
        tx.stdin.close()
        assert (tx.wait(TIMEOUT_S), rx.wait(TIMEOUT_S)) == (0, 0)
    assert (folder / "b").read_bytes() == b"late"


def test_a_bad_block_leaves_zeros_or_its_bytes_and_status_3(folder):
    samples = transmit(Constellation.qam(4), [BASE], fec="none")
    samples[15_000:15_010] *= -1
    result = hqam("rx", "--json", "a", input=samples.tobytes())
    assert_one_line(result, 3, "Part of a frame was far worse")
    assert json.loads(result.stdout)["layers"][0]["gaps"] == [[1020, 2040]]
    assert (folder / "a").read_bytes() == BASE[:1020] + bytes(1020) + BASE[2040:]
    result = hqam("rx", "--keep-bad", "a", input=samples.tobytes())
    assert (result.returncode, b"Gaps in a: bytes 1020-2039" in result.stdout) == (3, True)
    assert 0 < sum(x != y for x, y in zip((folder / "a").read_bytes(), BASE, strict=True)) < 5
    assert hqam("rx", "-", input=samples.tobytes()).stdout == BASE[:1020] + BASE[2040:]


def test_a_layer_of_which_nothing_arrives_leaves_an_old_file_alone(folder):
    samples = transmit(Constellation.qam(256), [BASE, BASE], (2, 6), "1/2")
    samples = Channel(14)(samples, np.random.default_rng(0))
    for name in "ab":
        (folder / name).write_bytes(b"old")
    result = hqam("rx", "a", "b", input=samples.tobytes())
    assert (result.returncode, "for b, so the old file stays" in result.stderr) == (3, True)
    assert [(folder / name).read_bytes() for name in "ab"] == [BASE, b"old"]


def test_a_late_receiver_completes_its_files_from_the_next_round_and_stops(folder):
    with started("tx", *MODE, "--repeat", "base", "extra") as tx:
        os.read(tx.stdout.fileno(), 80_000)
        with started("rx", "--json", "a", "b", stdin=tx.stdout) as rx:
            tx.stdout.close()
            report = json.load(rx.stdout)
            assert (rx.wait(TIMEOUT_S), tx.wait(TIMEOUT_S)) == (0, 0)
    assert report["layers"][0]["lost_blocks"] > 0
    assert [(folder / name).read_bytes() for name in "ab"] == [BASE, EXTRA]


def test_ctrl_c_keeps_what_has_arrived_and_reports(folder):
    samples = transmit(Constellation.qam(4), [BASE])[:80_000]
    with started("rx", "--json", "a", stdin=subprocess.PIPE) as rx:
        rx.stdin.write(samples.tobytes() + bytes(8_000_000))  # More than the buffers hold.
        rx.stdin.flush()
        rx.send_signal(signal.SIGINT)
        assert rx.wait(TIMEOUT_S) == 3
        assert json.load(rx.stdout)["layers"][0]["end_seen"] is False
    assert (folder / "a").read_bytes()[:4056] == BASE[:4056]


def test_a_frame_that_is_cut_off_still_gives_its_whole_blocks(folder):
    samples = transmit(Constellation.qam(4), [BASE[:4080]], fec="none")
    result = hqam("rx", "a", input=samples[: len(samples) * 2 // 3].tobytes())
    assert result.returncode == 3
    assert (folder / "a").read_bytes() == BASE[:2040] + bytes(2040)


def test_nothing_received_names_the_cause_and_keeps_the_old_file(folder):
    result = hqam("rx", "base", input=bytes(800_000))
    assert_one_line(result, 1, "Nothing was received", "all zeros")
    assert (folder / "base").read_bytes() == BASE
    assert sorted(os.listdir()) == ["base", "extra"]


def test_a_wrong_format_that_the_user_gave_is_the_cause_and_not_clipping(folder):
    transmit(Constellation.qam(16), [BASE]).tofile("air")
    result = hqam("rx", "--in-file", "air", "--iq-format", "cs16", "a")
    looks, cause = result.stderr.splitlines()
    assert looks.endswith("try --iq-format cf32.")
    assert cause.endswith("air does not have the format that --iq-format gives.")


def test_ten_times_the_recording_takes_the_same_memory(folder):
    # ru_maxrss would start at this process's own peak.
    watched = [
        sys.executable,
        "-c",
        "import shutil, sys; from gnuradio.hqam.cli import main; assert main() == 0; "
        "shutil.copyfile('/proc/self/status', sys.argv[1] + '.status')",
    ]

    def peak_kb(megabytes):
        (folder / "data").write_bytes(bytes(megabytes * 10**6))
        command = [*watched, "tx", "--qam", "4096", "--fec", "none", "data"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as tx:
            subprocess.run([*watched, "rx", "a"], stdin=tx.stdout, check=True, timeout=TIMEOUT_S)
            tx.stdout.read()
        texts = [(folder / f"{name}.status").read_text() for name in ("tx", "rx")]
        return np.array([int(re.search(r"VmHWM:\s*(\d+)", text)[1]) for text in texts])

    # Keeping even the data, which is a twelfth of the samples, would add 36 MB.
    assert np.all(peak_kb(40) < peak_kb(4) + 10_000)


@pytest.mark.parametrize(
    ("arguments", "status", "phrase"),
    [
        ("tx --qam 64 base extra", 2, "--layers"),
        ("tx --qam 64 --layers 2,2 base extra", 2, "add up to 6"),
        ("tx --qam 64 --layers 2,4 - -", 2, "only one layer"),
        ("tx --qam 64 --fec 7/8 base", 2, "none, 1/2"),
        ("tx --qam 64 --sps 1 base", 2, "from 2"),
        ("tx --qam 64 --sps 3 --samp-rate 2M --sym-rate 1M base", 2, "only two"),
        ("tx --qam 64 --sink hackrf base", 2, "--freq"),
        ("tx --qam 64 --gain 10 base", 2, "--gain does not go"),
        ("tx --qam 64 --out-file base base", 2, "both input and output"),
        ("tx --qam 64 --repeat --out-file air base", 2, "--rounds"),
        ("tx --qam 64 --repeat -", 2, "cannot be repeated"),
        ("tx base", 2, "or --esn0"),
        ("tx --qam 64 --out-file udp://127.0.0.1:5001 base", 2, "is an address"),
        ("rx --in-file udp://127.0.0.1:5001 a", 2, "is an address"),
        ("tx --qam 64 missing", 1, "No such file"),
        ("rx --in-file base a a", 2, "two outputs"),
        ("rx --in-file base --sym-rate 1M a", 2, "--samp-rate"),
        ("rx a", 1, "empty"),
    ],
)
def test_a_mistake_gets_one_line(arguments, status, phrase, folder):
    assert_one_line(hqam(*arguments.split()), status, phrase)
    assert sorted(os.listdir()) == ["base", "extra"]


def test_ctrl_c_ends_a_receiver_whose_reader_is_stuck(folder):
    (folder / "air").write_bytes(
        transmit(Constellation.qam(4096), [bytes(2_000_000)], fec="none").tobytes()
    )
    with started("rx", "--in-file", "air", "-") as rx:
        waiting = array.array("i", [0])
        wait_until(lambda: fcntl.ioctl(rx.stdout, termios.FIONREAD, waiting) or waiting[0] > 10**6)
        rx.send_signal(signal.SIGINT)
        assert rx.wait(TIMEOUT_S) == 3
        assert rx.stderr.read().endswith(b"Reception was stopped before the transmission ended.\n")


def test_a_spare_output_and_one_named_like_an_address_are_explained(folder):
    air = transmit(Constellation.qam(16), [BASE]).tobytes()
    result = hqam("rx", "127.0.0.1:5001", "spare", input=air)
    assert (result.returncode, (folder / "127.0.0.1:5001").read_bytes()) == (3, BASE)
    as_file, no_layer = result.stderr.splitlines()
    assert as_file.endswith("write udp://127.0.0.1:5001.")
    assert no_layer == "hqam: The signal has no layer 2."


def test_rx_finds_carrier_and_rate_says_so_and_draws_what_it_saw(tmp_path):
    data = np.random.default_rng(0).bytes(20_000)
    flags = ["--samp-rate", "2M", "--sym-rate", "160k", "--offset", "-700k"]
    air = hqam("tx", "--qam", 16, *flags, "-", input=data).stdout
    result = hqam("rx", "--samp-rate", "2M", "--plot", "rx.png", "out", input=air, cwd=tmp_path)
    assert (result.returncode, (tmp_path / "out").read_bytes()) == (0, data)
    assert b"Found the signal at -700000 Hz, with 160 ksym/s" in result.stdout
    assert Image.open(tmp_path / "rx.png").size == (1320, 900)
    result = hqam("rx", "--samp-rate", "2M", "--sym-rate", "250k", "out", input=air, cwd=tmp_path)
    assert_one_line(result, 1, "Nothing was received", "Check the symbol rate")
