import filecmp
import os
import signal
import subprocess

import numpy as np
import pytest
from support import oracle
from support.running import HQAM, TIMEOUT_S, assert_one_line, hqam, shared_data, started, wait_until


@pytest.mark.parametrize("order", [16, 64])
def test_real_wifi_symbols_give_every_bit(order):
    recording = shared_data("wifi") / f"qam{order}.cf32"
    bits = np.fromfile(recording.with_suffix(".bits"), np.uint8)
    assert (
        hqam("demodulate", "--qam", order, recording, "--format", "bits").stdout == bits.tobytes()
    )
    assert hqam("demodulate", "--qam", order, recording).stdout == np.packbits(bits).tobytes()


@pytest.mark.parametrize("order", ["128", "4096"])
def test_100_mb_come_back_through_a_pipe(order, tmp_path):
    sent, received = tmp_path / "sent", tmp_path / "received"
    sent.write_bytes(np.random.default_rng(0).bytes(100_000_000))
    with subprocess.Popen([*HQAM, "modulate", "--qam", order, sent], stdout=subprocess.PIPE) as tx:
        command = [*HQAM, "demodulate", "--qam", order, "-", "-o", received]
        subprocess.run(command, stdin=tx.stdout, check=True, timeout=TIMEOUT_S)
    assert tx.returncode == 0
    assert filecmp.cmp(sent, received, shallow=False)
    sent.unlink()
    received.unlink()


@pytest.mark.parametrize(
    ("width", "format", "data", "warns"),
    [
        (3, "packed", b"\xff", False),
        (7, "packed", b"hqam", False),
        (12, "packed", b"hq", True),
        (6, "bits", b"\1\0\1\1\0\1\1", True),
    ],
)
def test_the_last_symbol_is_filled_with_zeros(width, format, data, warns):
    result = hqam("modulate", "--qam", 2**width, "--format", format, "-", input=data)
    bits = oracle.to_bits(list(data), 8 if format == "packed" else 1).ravel()
    words = oracle.to_words(np.pad(bits, (0, -len(bits) % width)), width)
    gains = [2.0 ** np.arange(size)[::-1] for size in (width // 2, width - width // 2)]
    symbols = np.frombuffer(result.stdout, np.complex64)
    np.testing.assert_allclose(symbols, oracle.points(*gains)[words], atol=1e-6)
    assert (result.returncode, "zero bits fill" in result.stderr) == (0, warns)


@pytest.mark.parametrize("command", ["modulate", "demodulate"])
@pytest.mark.parametrize(
    ("name", "status", "phrase"),
    [
        ("missing", 1, "missing: No such file"),
        ("empty", 1, "empty is empty"),
        (".", 1, "Is a directory"),
        ("out", 2, "both input and output"),
        ("link", 2, "both input and output"),
    ],
)
def test_a_bad_input_leaves_the_old_output_alone(command, name, status, phrase, tmp_path):
    (tmp_path / "out").write_bytes(b"precious")
    (tmp_path / "empty").touch()
    os.link(tmp_path / "out", tmp_path / "link")
    assert_one_line(hqam(command, "--qam", 16, name, "-o", "out", cwd=tmp_path), status, phrase)
    assert (tmp_path / "out").read_bytes() == b"precious"
    assert sorted(os.listdir(tmp_path)) == ["empty", "link", "out"]


def test_a_cut_off_recording_gives_its_whole_samples_and_fails():
    samples = np.complex64([1 + 1j, -1 - 1j]).tobytes()
    result = hqam("demodulate", "--qam", 16, "-", input=samples + b"cut")
    assert_one_line(result, 1, "cut off 3 bytes")
    assert result.stdout == bytes([0b1010_0000])


def test_bits_that_fill_no_byte_are_reported():
    result = hqam("demodulate", "--qam", 16, "-", input=np.complex64([1 + 1j]).tobytes())
    assert_one_line(result, 0, "4 bits fill no byte")


def test_bytes_fed_as_bits_fail():
    result = hqam("modulate", "--qam", 16, "--format", "bits", "-", input=b"0101")
    assert_one_line(result, 1, "48 is not a bit", "packed")


def test_a_full_disk_fails():
    result = hqam("modulate", "--qam", 16, "/dev/zero", "-o", "/dev/full")
    assert_one_line(result, 1, "/dev/full: No space")


def test_a_closed_pipe_ends_an_endless_run_quietly():
    with started("modulate", "--qam", 16, "/dev/zero") as process:
        process.stdout.read(100)
        process.stdout.close()
        assert (process.wait(TIMEOUT_S), process.stderr.read()) == (0, b"")


@pytest.mark.parametrize(("name", "sizes"), [("out", [24]), ("out.sigmf", [0, 24])])
def test_ctrl_c_on_a_silent_pipe_keeps_both_the_old_file_and_the_new_output(tmp_path, name, sizes):
    out = tmp_path / name
    out.write_bytes(b"precious")
    with started("modulate", "--qam", 256, "-", "-o", out, stdin=subprocess.PIPE) as process:
        os.write(process.stdin.fileno(), b"abc")
        wait_until(
            lambda: sorted(path.stat().st_size for path in tmp_path.glob("*.partial")) == sizes
        )
        process.send_signal(signal.SIGINT)
        assert process.wait(TIMEOUT_S) == 130
        [line] = process.stderr.read().decode().splitlines()
    [partial] = tmp_path.glob("*.partial")
    assert partial.stat().st_size == 24
    assert str(partial) in line
    assert out.read_bytes() == b"precious"
