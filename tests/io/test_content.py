"""A recording's content counts for more than its name, but only where it leaves no doubt."""

import gzip
import os
import subprocess
import threading

import numpy as np
import pytest
from gnuradio.hqam import Constellation
from gnuradio.hqam.cli.dispatch import parser
from gnuradio.hqam.io.recordings import Recording
from support.air import transmit
from support.recordings import loaded, read, sigmf_meta, stored, wav
from support.running import HQAM, TIMEOUT_S, assert_one_line, hqam

RNG = np.random.default_rng(0)
DATA = RNG.bytes(1500)
NOISE = RNG.normal(size=12_000).view(complex) / np.sqrt(2)
LINK = transmit(Constellation.qam(16), [DATA])[: len(NOISE)]
SIGNALS = {
    "link": LINK,
    "link after noise": np.r_[NOISE[:3000] / 100, LINK * np.exp(0.7j) + NOISE[: len(LINK)] / 100],
    "ofdm": NOISE / 4,
    "ofdm after silence": np.r_[np.zeros(70_001), NOISE / 4],
    "a few steps": NOISE * 3 / 128,
}


def symbols(order, data=DATA, rms=1):
    c = Constellation.qam(order)
    bits = np.unpackbits(np.frombuffer(data, np.uint8)).reshape(-1, c.bits_per_symbol)
    return c.modulate(bits @ 2 ** np.arange(c.bits_per_symbol)[::-1]) * rms


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("format", ["cf32", "cf64", "cs16", "cs8", "cu8", "cs16_be", "cf32_be"])
def test_samples_under_a_wrong_name_are_read_as_what_they_are(signal, format, tmp_path):
    data = stored(SIGNALS[signal], format)
    for named in ("cf32", "cs16", "cs8", "cu8"):
        (path := tmp_path / f"a.{named}").write_bytes(data)
        samples, recording = read(path)
        np.testing.assert_array_equal(samples, loaded(data, format))
        assert (f"holds {format}, not {named}" in recording.said) == (format != named)


@pytest.mark.parametrize(
    ("format", "cut"), [("cs16", 1), ("cs16", 3), ("cf32", 1), ("cf32", 3), ("cf32", 6)]
)
@pytest.mark.parametrize("signal", ["link", "ofdm"])
@pytest.mark.parametrize("flag", [False, True])
def test_a_start_in_the_middle_of_a_sample_costs_only_that_one(format, cut, signal, flag, tmp_path):
    data = stored(SIGNALS[signal], format)
    (path := tmp_path / f"a.{format}").write_bytes(data[cut:])
    samples, recording = read(path, format if flag else None)
    np.testing.assert_array_equal(samples[1:], loaded(data, format)[1:])
    assert f"starts {cut} byte(s) into a sample" in recording.said


@pytest.mark.parametrize("format", ["cf32", "cs16", "cs8"])
def test_half_a_sample_is_missed_at_the_end_that_lacks_it(format, tmp_path):
    signal = transmit(Constellation.qam(16), [DATA]) * np.exp(0.7j)
    data = stored(signal, format)
    half, expected = len(data) // len(signal) // 2, loaded(data, format)
    (path := tmp_path / f"a.{format}").write_bytes(data[half:])
    np.testing.assert_array_equal(read(path)[0][1:], expected[1:])
    path.write_bytes(data[:-half])
    np.testing.assert_array_equal(read(path)[0], expected[:-1])


def test_a_start_at_q_that_does_not_show_is_named_as_a_possible_cause(tmp_path):
    (path := tmp_path / "a.cs16").write_bytes(stored(SIGNALS["ofdm"], "cs16")[2:])
    assert "tail -c +3" in read(path)[1].doubt


def hard_cases():
    """Signals that look most like another encoding, at every level from a step to clipping."""
    turn = np.exp(0.01j * np.arange(len(NOISE)))
    qpsk = symbols(4)
    shapes = [NOISE, 4 * LINK, qpsk, qpsk + NOISE / 300, symbols(8), symbols(2)[:6000], turn]
    shapes += [NOISE.real + 0j, NOISE.real + 0.3j, NOISE / 20 + 1, symbols(16, b"some text" * 99)]
    for level in (1e-4, 0.004, 0.02, 0.2, 0.5, 0.5**0.5, 1, 1.35, 5):
        for shape in shapes:
            yield shape[:2500] * level
        yield loaded(stored(NOISE * level, "cs8"), "cs8") * 32767 / 32768


@pytest.mark.parametrize("format", ["cf32", "cs16", "cs8", "cu8"])
def test_samples_under_their_own_name_are_never_taken_for_others(format, tmp_path):
    for signal in hard_cases():
        (path := tmp_path / f"a.{format}").write_bytes(data := stored(signal, format))
        samples, recording = read(path)
        assert recording.said == ""
        np.testing.assert_array_equal(samples, loaded(data, format))


@pytest.mark.parametrize("scale", [1e-18, 1e-6, 32768, 9e11])
def test_floats_stay_floats_at_any_scale_and_among_nans(scale, tmp_path):
    signal = np.complex64(np.r_[np.full(9000, np.nan), LINK * scale])
    signal[::7] = np.nan
    signal.tofile(path := tmp_path / "a.dat")
    np.testing.assert_array_equal(read(path)[0], signal)


OLD_NAMES = "C16 C8 complex16s complex16u complex32s complex32u complex128 cs32 npy sdriq mat "
OLD_NAMES += "cs16.gz wav.gz npy.gz sigmf.gz sigmf.zip sigmf-meta.gz"


@pytest.mark.parametrize("extension", OLD_NAMES.split())
def test_the_floats_that_the_release_wrote_under_any_name_still_open(extension, tmp_path):
    for signal in (LINK, symbols(4), symbols(16), symbols(4096), symbols(16)[:3]):
        np.complex64(signal).tofile(path := tmp_path / f"a.{extension}")
        np.testing.assert_array_equal(read(path)[0], signal)


def test_a_header_can_be_wrong_about_the_type(tmp_path):
    data = stored(LINK, "cs8")
    (tmp_path / "a.wav").write_bytes(wav(data, bits=8))
    (tmp_path / "a.sigmf-meta").write_bytes(sigmf_meta("cf32_le"))
    (tmp_path / "a.sigmf-data").write_bytes(data)
    for name in ("a.wav", "a.sigmf-meta"):
        np.testing.assert_array_equal(read(tmp_path / name)[0], loaded(data, "cs8"))


def test_the_flag_wins_over_the_content_but_hears_of_it(tmp_path):
    (path := tmp_path / "a.cs8").write_bytes(data := stored(LINK, "cs8"))
    samples, recording = read(path, "cu8")
    np.testing.assert_array_equal(samples, loaded(data, "cu8"))
    assert "--iq-format cs8" in recording.said


def test_content_that_shows_nothing_leaves_the_flag_as_the_advice(tmp_path):
    (path := tmp_path / "a.dat").write_bytes(RNG.bytes(80_000))
    assert "--iq-format" in read(path)[1].doubt
    path.write_bytes(bytes(80_000))
    assert read(path)[1].doubt == ""


@pytest.fixture
def pipe():
    reading, writing = os.pipe()
    with open(reading), open(writing, "wb", buffering=0) as file:
        yield f"/dev/fd/{reading}", file


@pytest.mark.parametrize("format", ["cs16", "cu8", "cf64"])
@pytest.mark.parametrize("wrap", [bytes, gzip.compress])
def test_a_pipe_is_judged_by_its_first_bytes(format, wrap, pipe):
    (path, file), data = pipe, stored(SIGNALS["ofdm"][:3000], format)
    recording = Recording(path, None, print)
    file.write(wrap(data))
    file.close()
    count = recording.read(out := np.empty(5000, np.complex64))
    np.testing.assert_array_equal(out[:count], loaded(data, format))


def test_a_live_pipe_is_never_held_up_and_is_judged_when_a_signal_comes(pipe):
    (path, file), out, said = pipe, np.empty(5000, np.complex64), []
    recording = Recording(path, None, said.append)
    assert recording.read(out) == 0
    for count in (1, 3, 100):
        file.write(bytes(8 * count))
        assert recording.read(out) == count
    file.write(data := stored(LINK[:2000], "cs16"))
    np.testing.assert_array_equal(out[: recording.read(out)], loaded(data, "cs16"))
    assert "from byte 832 on" in said[0]


def test_a_header_that_comes_through_a_pipe_byte_by_byte_is_found(pipe):
    (path, file), data = pipe, stored(LINK[:10], "cs16")
    file.write((whole := wav(data))[:1])
    recording = Recording(path, None, print)
    threading.Timer(0.05, file.write, [whole[1:]]).start()
    count = recording.read(out := np.empty(50, np.complex64))
    np.testing.assert_array_equal(out[:count], loaded(data, "cs16"))


def demodulate(path, *flags):
    output = path.with_name("out")
    args = parser().parse_args(["demodulate", str(path), "-o", str(output), *map(str, flags)])
    args.run(args)
    return output.read_bytes()


@pytest.mark.parametrize(
    ("name", "format", "order"),
    [
        ("a.cf32", "cf64", 16),
        ("a.cf32", "cs16", 64),
        ("a.dat", "cu8", 4),
        ("a.dat", "cf32_be", 256),
        ("a.cs16", "cf32", 2),
        ("a.cs16", "cs8", 16),
        ("a.cs16", "cs16_be", 1024),
        ("a.cs8", "cs16", 16),
        ("a.cs8", "cs16", 4),
        ("a.dat", "cs8", 256),
        ("a.cs8", "cu8", 16),
        ("a.cu8", "cs8", 64),
        ("a.C16", "cf32", 2),
        ("a.complex128", "cf32", 2),
    ],
)
def test_bare_symbols_are_judged_by_their_constellation(name, format, order, tmp_path, capfd):
    (path := tmp_path / name).write_bytes(
        stored(symbols(order, rms=1 if "f" in format else 0.5), format)
    )
    assert demodulate(path, "--qam", order) == DATA
    assert f"holds {format}" in capfd.readouterr().err


@pytest.mark.parametrize("data", [DATA, bytes(600), b"a"], ids=["random", "zeros", "one byte"])
@pytest.mark.parametrize("order", [2, 4, 16])
def test_symbols_under_a_portapack_name_may_be_integers_or_floats(order, data, tmp_path):
    for format, rms in (("cs16", 0.5), ("cf32", 1)):
        (path := tmp_path / "a.C16").write_bytes(stored(symbols(order, data, rms), format))
        assert demodulate(path, "--qam", order) == data


@pytest.mark.parametrize("format", ["cs16", "cs8", "cu8"])
def test_symbols_of_dull_data_or_in_noise_keep_their_own_format(format, tmp_path, capfd):
    dull = [RNG.choice(RNG.integers(0, 256, count, np.uint8), 600).tobytes() for count in (1, 2)]
    cases = [(order, symbols(order, data, 0.26)) for order in (4, 16, 256) for data in dull]
    for order, signal in [*cases, (32, (symbols(32) + NOISE[:2400] / 7) * 0.62)]:
        (path := tmp_path / f"a.{format}").write_bytes(stored(signal, format))
        demodulate(path, "--qam", order, "--rms", 0.62 if order == 32 else 0.26)
        assert "is read" not in capfd.readouterr().err


def test_qpsk_that_fits_either_sign_keeps_its_name_with_a_warning(tmp_path, capfd):
    (path := tmp_path / "a.cs8").write_bytes(stored(symbols(4, rms=0.92), "cs8"))
    assert demodulate(path, "--qam", 4) == DATA
    assert "--iq-format cu8" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("signal", "order", "phrase"),
    [
        (symbols(16, rms=10**0.5), 16, "rms of 3.1"),
        (symbols(64), 16, "check the constellation"),
        (NOISE, 16, "do not lie on the points"),
        (symbols(4, rms=9), 4, ""),
        (symbols(16) + NOISE[:3000] / 8, 16, ""),
    ],
)
def test_symbols_that_miss_their_points_get_a_warning(signal, order, phrase, tmp_path, capfd):
    (path := tmp_path / "a.cf32").write_bytes(stored(signal))
    demodulate(path, "--qam", order)
    said = capfd.readouterr().err
    assert phrase in said if phrase else said == ""


def test_floats_that_are_no_numbers_are_counted_and_many_fail(tmp_path, capfd):
    signal = symbols(256)
    signal[:2] = np.nan, 1j * np.inf
    signal.tofile(path := tmp_path / "a.cf32")
    assert demodulate(path, "--qam", 256)[2:] == DATA[2:]
    assert "2 of 1,500 samples are NaN" in capfd.readouterr().err
    for content in (stored(np.full(99, np.nan)), RNG.bytes(8000)):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="--iq-format"):
            demodulate(path, "--qam", 256)


def test_integer_symbols_through_a_pipe_get_their_own_scale():
    result = hqam("demodulate", "--qam", 64, "-", input=stored(symbols(64, rms=0.5), "cs16"))
    assert_one_line(result, 0, "holds cs16")
    assert result.stdout == DATA


def test_a_file_as_standard_input_is_read_from_where_it_stands(tmp_path):
    (path := tmp_path / "a").write_bytes(b"skip this" + stored(symbols(16, rms=0.5), "cs8"))
    with path.open("rb", buffering=0) as file:
        file.seek(9)
        command = [*HQAM, "demodulate", "--qam", "16", "-"]
        result = subprocess.run(command, stdin=file, capture_output=True, timeout=TIMEOUT_S)
    assert result.stdout == DATA
