"""Recordings, written and read by other software than the package's own."""

import gzip
import io
import json
import lzma
import os
import wave

import numpy as np
import pytest
import sigmf
from gnuradio.hqam import Constellation
from gnuradio.hqam.cli import symbol_rate
from gnuradio.hqam.cli.dispatch import parser
from gnuradio.hqam.io import recordings
from gnuradio.hqam.io.errors import UsageError
from scipy.io import wavfile
from support.air import transmit
from support.recordings import read, stored, wav
from support.running import TIMEOUT_S, assert_one_line, hqam, started

DATA = bytes(range(240))
C = Constellation.qam(16)
SYMBOLS = C.modulate(np.ravel([divmod(byte, 16) for byte in DATA]))
PARTS = SYMBOLS.view(np.float32).reshape(-1, 2)


def save_sigmf(path, datatype, parts, **more):
    parts.tofile(path.with_suffix(".SIGMF-DATA" if path.suffix.isupper() else ".sigmf-data"))
    meta = {"core:datatype": datatype, "core:version": "1.0.0", **more}
    captures = [{"core:sample_start": 0}]
    path.write_text(
        json.dumps({"global": meta, "captures": captures, "annotations": []}), "utf-8-sig"
    )


WRITERS = {
    "a.CS16": lambda path: (PARTS * 16384).astype("<i2").tofile(path),
    "a.cs8": lambda path: (PARTS * 64).astype("i1").tofile(path),
    "a.Cu8": lambda path: (PARTS * 64 + 128).astype("u1").tofile(path),
    "a.WAV": lambda path: wavfile.write(path, 48000, (PARTS * 16384).astype("i2")),
    "bytes.wav": lambda path: wavfile.write(path, 48000, (PARTS * 64 + 128).astype("u1")),
    "floats.wav": lambda path: wavfile.write(path, 48000, PARTS),
    "a.sigmf-meta": lambda path: save_sigmf(path, "cf64_le", PARTS.astype("<f8")),
    "A.SIGMF-META": lambda path: save_sigmf(path, "ci16_be", (PARTS * 16384).astype(">i2")),
    "a.sigmf": lambda path: sigmf.fromarray(SYMBOLS).tofile(path),
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_is_read(name, tmp_path):
    WRITERS[name](tmp_path / name)
    result = hqam("demodulate", "--qam", 16, tmp_path / name)
    assert (result.stdout, result.stderr) == (DATA, "")


READERS = {
    "a.cs16": lambda path: np.fromfile(path, "<i2") / 16384,
    "a.CS8": lambda path: np.fromfile(path, "i1") / 64,
    "a.cu8": lambda path: (np.fromfile(path, "u1") - 127.5) / 64,
    "a.wav": lambda path: wavfile.read(path)[1].ravel() / 16384,
    "a.sigmf-data": lambda path: sigmf.fromfile(path).read_samples().view("f"),
    "a.sigmf": lambda path: sigmf.fromfile(path).read_samples().view("f"),
    "a.C16": lambda path: np.fromfile(path, "<i2") / 16384,
}


def gunzipped(path):
    return io.BytesIO(gzip.decompress(path.read_bytes()))


MORE_READERS = {
    "a.C8": lambda path: np.fromfile(path, "i1") / 128,
    "a.complex16s": lambda path: np.fromfile(path, "i1") / 128,
    "a.complex16u": lambda path: np.fromfile(path, "u1") / 127.5 - 1,
    "a.complex32s": lambda path: np.fromfile(path, "<i2") / 2**15,
    "a.complex32u": lambda path: np.fromfile(path, "<u2") / 2**15 - 1,
    "a.cs32": lambda path: np.fromfile(path, "<i4") / 2**31,
    "a.complex128": lambda path: np.fromfile(path, "<f8"),
    "a.npy": lambda path: np.load(path).view("f"),
    "a.npy.gz": lambda path: np.load(gunzipped(path)).view("f"),
    "a.wav.GZ": lambda path: wavfile.read(gunzipped(path))[1].ravel() / 2**15,
    "a.cs16.gz": lambda path: np.frombuffer(gunzipped(path).read(), "<i2") / 2**15,
    "a.xz": lambda path: np.frombuffer(lzma.decompress(path.read_bytes()), "f"),
    "a.sigmf-data.gz": lambda path: np.frombuffer(gunzipped(path).read(), "f"),
    **dict.fromkeys(["a.sigmf.gz", "a.sigmf.xz", "a.sigmf.zip"], READERS["a.sigmf"]),
}


@pytest.mark.parametrize("name", MORE_READERS)
def test_a_name_gets_the_format_that_it_means(name, tmp_path):
    with recordings.writing(str(path := tmp_path / name), None) as write:
        write(SYMBOLS[:100] / 2)
        write(SYMBOLS[100:] / 2)
    for parts in (MORE_READERS[name](path), read(path)[0].view("f")):
        np.testing.assert_allclose(parts, PARTS.ravel() / 2, atol=1 / 128)
    assert len(os.listdir(tmp_path)) == 1 + ("sigmf-data" in name)


@pytest.mark.parametrize("name", ["a.mat", "a.sdriq", "a.h5.gz", "a.cs16.zst", "a.zip"])
def test_a_name_that_means_a_format_that_is_not_written_needs_the_flag(name, tmp_path):
    path = str(tmp_path / name)
    with pytest.raises(UsageError, match="--iq-format cf32"), recordings.writing(path, None):
        pass
    with recordings.writing(path, "cf32") as write:
        write(SYMBOLS)
    np.testing.assert_array_equal(read(path)[0], SYMBOLS)


@pytest.mark.parametrize("name", ["a.npy", "a.wav", "a.cf32.gz", "a.npy.gz"])
def test_what_was_written_before_a_failure_can_be_read(name, tmp_path):
    def fail():
        with recordings.writing(str(tmp_path / name), None) as write:
            write(SYMBOLS / 2)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    [partial] = tmp_path.iterdir()
    samples, recording = read(partial)
    np.testing.assert_allclose(samples, SYMBOLS / 2, atol=1e-4)
    assert recording.said + recording.cut_off == ""


@pytest.mark.parametrize("name", READERS)
def test_each_format_is_written(name, tmp_path):
    assert hqam("modulate", "--qam", 16, "-", "-o", tmp_path / name, input=DATA).returncode == 0
    np.testing.assert_allclose(READERS[name](tmp_path / name), PARTS.ravel(), atol=0.5 / 64)


def test_a_flag_gives_the_format_of_a_pipe():
    cs8 = hqam("tx", "--qam", 16, "--iq-format", "CS8", "-", input=DATA).stdout
    assert hqam("rx", "--iq-format", "cs8", "-", input=cs8).stdout == DATA


def test_the_sample_rate_goes_into_sigmf_and_comes_out_of_it(tmp_path):
    path = tmp_path / "air.sigmf-meta"
    rates = ["--samp-rate", "2.4M", "--sym-rate", "1M", "--freq", "915M"]
    hqam("tx", "--qam", 16, *rates, "--out-file", path, "-", input=DATA)
    meta = sigmf.fromfile(path)
    meta.validate()
    assert (meta.sample_rate, meta.get_captures()[0]["core:frequency"]) == (2.4e6, 915e6)
    assert hqam("rx", "--in-file", path, "--sym-rate", "1M", "-").stdout == DATA


def test_sigmf_holds_the_recording_s_centre_and_rx_finds_the_signal_from_it(tmp_path):
    path = tmp_path / "air.sigmf-meta"
    signal = ["--sym-rate", "250k", "--freq", "915.5MHz"]
    flags = ["--samp-rate", "2M", "--offset", "500k", "--out-file", path]
    hqam("tx", "--qam", 16, *signal, *flags, "-", input=DATA)
    assert sigmf.fromfile(path).get_captures()[0]["core:frequency"] == 915e6
    assert hqam("rx", "--in-file", path, *signal, "-").stdout == DATA


@pytest.mark.parametrize(
    ("flags", "rates", "phrase"),
    [
        ("--sym-rate 50k", (5, 250e3, 0), ""),
        ("--sym-rate 50k --samp-rate 200k", (4, 200e3, 0), ""),
        ("--sym-rate 50k --freq 433.87M", (5, 250e3, -1), "-50 kHz"),
        ("--sym-rate 50k --freq 433.87M --offset 0", (5, 250e3, 0), ""),
        ("--sym-rate 50k --freq 915M", (5, 250e3, 0), "taken from the centre"),
    ],
)
def test_the_flags_win_over_what_a_recording_says(flags, rates, phrase, tmp_path, capsys):
    (path := tmp_path / "g001_433.92M_250k.cu8").write_bytes(bytes(8))
    args = parser().parse_args(["rx", "--in-file", str(path), *flags.split(), "out"])
    assert symbol_rate.open_recording(args)[1] == pytest.approx(rates)
    said = capsys.readouterr().err
    assert phrase in said if phrase else said == ""


def test_a_wav_through_standard_input_gives_its_rate():
    content = wav(stored(transmit(C, [DATA], sps=3), "cs16"), 0, rate=300_000)
    assert hqam("rx", "--sym-rate", "100k", "-", input=content).stdout == DATA


def test_rx_names_the_flag_for_content_that_shows_no_format():
    result = hqam("rx", "-", input=np.random.default_rng(0).bytes(99_000))
    assert_one_line(result, 1, "not floats", "--iq-format")


def test_rx_names_half_a_sample_as_a_possible_cause_of_gaps():
    content = stored(transmit(C, [np.random.default_rng(0).bytes(9000)]), "cs16")[2:]
    assert_one_line(hqam("rx", "--iq-format", "cs16", os.devnull, input=content), 3, "tail -c +3")


def cut_wav(path):
    wavfile.write(path, 48000, PARTS)
    path.write_bytes(path.read_bytes()[:-800])


def mono_wav(path):
    with wave.open(str(path), "w") as file:
        file.setparams((1, 2, 48000, 0, "NONE", ""))
        file.writeframes(bytes(100))


@pytest.mark.parametrize(
    ("name", "write", "phrase"),
    [
        ("a.wav", mono_wav, "not I and Q"),
        ("a.wav", cut_wav, "cut off"),
        ("a.wav", lambda path: path.write_bytes(b"text" * 50), "not a WAV"),
        ("a.cs16", lambda path: path.write_bytes(bytes(9)), "cut off"),
        ("a.sigmf", lambda path: path.write_bytes(b"text"), "as SigMF"),
        ("a.sigmf-meta", lambda path: path.write_text("{"), "as SigMF"),
        ("a.sigmf-data", lambda path: path.write_bytes(bytes(8)), "a.sigmf-meta: No such file"),
        ("a.sigmf-meta", lambda path: save_sigmf(path, "rf32_le", PARTS), "complex"),
        (
            "a.sigmf-meta",
            lambda path: save_sigmf(path, "cf32_le", PARTS, **{"core:num_channels": 2}),
            "channel",
        ),
    ],
)
def test_a_bad_recording_gets_one_line(name, write, phrase, tmp_path):
    write(tmp_path / name)
    assert_one_line(hqam("demodulate", "--qam", 16, tmp_path / name), 1, phrase)


def test_points_that_8_bits_would_merge_are_refused():
    result = hqam("modulate", "--qam", 65536, "--iq-format", "cs8", "-", input=DATA)
    assert_one_line(result, 2, "merge")


def test_a_recording_that_ends_early_gives_the_blocks_that_it_has():
    samples = transmit(Constellation.qam(4), [DATA * 8])
    result = hqam("rx", "-", input=samples.tobytes()[: 8 * 12_000 + 3])
    assert (result.returncode, result.stdout) == (3, (DATA * 8)[:507])


def test_a_wav_comes_through_a_named_pipe(tmp_path):
    WRITERS["a.WAV"](tmp_path / "file.wav")
    os.mkfifo(tmp_path / "pipe.wav")
    with started("demodulate", "--qam", 16, tmp_path / "pipe.wav") as process:
        (tmp_path / "pipe.wav").write_bytes((tmp_path / "file.wav").read_bytes())
        assert process.communicate(timeout=TIMEOUT_S) == (DATA, b"")
