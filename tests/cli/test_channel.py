"""`hqam channel`, against theory and against the tests' own channel."""

import json
import os
import subprocess
import tracemalloc

import numpy as np
import pytest
from gnuradio.hqam import Constellation
from gnuradio.hqam.cli.dispatch import parser
from gnuradio.hqam.dsp import channel as dsp
from gnuradio.hqam.io.errors import UsageError
from scipy import special, stats
from support import dvbt
from support.air import receive, transmit
from support.channel import Channel
from support.running import HQAM, TIMEOUT_S

DATA = np.random.default_rng(0).bytes(12_000)
PARSER = parser()


def command(line):
    args = PARSER.parse_args(["channel", *line.split()])
    args.run(args)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def sent():
    return transmit(Constellation.qam(16), [DATA], fec="ldpc-1/2")


def through(samples, flags, seed=1):
    np.asarray(samples, np.complex64).tofile("in.cf32")
    command(f"in.cf32 -o out.cf32 --seed {seed} {flags}")
    return np.fromfile("out.cf32", np.complex64)


def power_db(samples):
    return 10 * np.log10(np.mean(abs(samples.astype(complex)) ** 2))


def test_without_flags_nothing_changes(sent):
    assert np.array_equal(through(sent, ""), sent)


@pytest.mark.parametrize(
    ("flags", "same"),
    [
        ("--carrier-offset -3% --phase 40", {"carrier": -0.03, "phase": np.radians(40)}),
        ("--carrier-offset 5kHz --samp-rate 1M", {"carrier": 0.01}),
        ("--clock-offset 50ppm", {"clock_ppm": 50}),
        ("--clock-offset -9000 --gain -6", {"clock_ppm": -9000, "level_db": -6}),
        ("--echo 0.3:-3", {"echo_db": -3, "echo_delay": 0.3}),
        ("--echo 1.5:-1:90", {"echo_db": -1, "echo_phase": np.pi / 2}),
        (
            "--echo 40.4us:2 --sym-rate 1M --sps 2 --clock-offset 200 --carrier-offset 9k",
            {"echo_db": 2, "echo_delay": 40.4, "clock_ppm": 200, "carrier": 0.009},
        ),
    ],
)
def test_offsets_and_echoes_are_those_of_the_independent_channel(sent, flags, same):
    got, expected = through(sent, flags), Channel(**same)(sent, np.random.default_rng(0))
    expected = expected[: len(got)]
    assert len(got) >= len(sent) * (1 + same.get("clock_ppm", 0) * 1e-6) - 1
    # Echoes count as signal, so the power stays.
    assert power_db(got) == pytest.approx(power_db(sent) + same.get("level_db", 0), abs=0.05)
    expected *= np.linalg.norm(got) / np.linalg.norm(expected)
    assert power_db(got - expected) < power_db(got) - 60


@pytest.mark.parametrize("sps", [2, 5.5])
def test_esn0_is_that_of_the_bursts_however_long_the_silence(sps, capfd):
    burst = transmit(Constellation.qam(64, alpha=2), [DATA], sps=sps)
    silence = np.zeros(100_000, np.complex64)
    clean = np.concatenate([silence, burst, silence, burst])
    noise = through(clean, f"--esn0 7 --sps {sps}") - clean
    for part in np.array_split(noise, 4):
        assert power_db(burst) + 10 * np.log10(sps) - power_db(part) == pytest.approx(7, abs=0.12)
    assert stats.normaltest(noise.view(np.float32)).pvalue > 1e-6
    assert capfd.readouterr().err == ""


def test_the_receiver_measures_what_was_asked_for(sent):
    got = through(sent, "--esn0 12 --carrier-offset 4% --clock-offset 30 --gain -20")
    [data], report = receive(got)
    assert data == DATA
    assert report["snr_db"] == pytest.approx(12, abs=0.5)
    assert report["carrier_offset"] == pytest.approx(0.04, abs=1e-4)
    assert report["clock_offset_ppm"] == pytest.approx(30, abs=5)


def test_a_signal_of_another_level_gets_a_note_with_the_flag_to_give(sent, capfd):
    through(np.append(np.zeros(200_000), sent / 3), "--esn0 10")
    assert "-9.5 dB from --esn0. Give --rms 0.1." in capfd.readouterr().err
    symbols = np.exp(2j * np.pi * np.random.default_rng(0).random(100_000))
    noise = through(symbols, "--esn0 10 --rms 1 --sps 1") - symbols
    assert power_db(noise) == pytest.approx(-10, abs=0.07)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("shape", ["2k", "8k"])
def test_the_peaks_that_start_dvbt_s_exact_samples_are_not_taken_for_its_level(shape, capfd):
    samples = dvbt.transmit(dvbt.mode_of(mode=shape), [dvbt.packets(100)])[:300_000]
    through(samples, "--esn0 10 --rms 0.25 --sps 1")
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("rice_db", [None, 6])
def test_fading_has_the_distribution_and_the_correlation_of_clarkes_model(rice_db):
    rice, flag = (0, "") if rice_db is None else (10 ** (rice_db / 10), f"--rice {rice_db}")
    gains = through(np.ones(400_000), f"--doppler 10 --samp-rate 1k {flag}").astype(complex)
    assert power_db(gains) == pytest.approx(0, abs=0.2)
    # 4,000 Doppler cycles give about as many independent values, whose 1e-6 bound this is.
    theory = stats.rice((2 * rice) ** 0.5, scale=(2 + 2 * rice) ** -0.5)
    assert stats.kstest(abs(gains[::25]), theory.cdf).statistic < 2.7 / 4000**0.5
    for lag in (10, 38, 61, 110):
        expected = (rice + special.j0(2 * np.pi * 0.01 * lag)) / (rice + 1)
        assert np.mean(gains[lag:] * gains[:-lag].conj()) == pytest.approx(expected, abs=0.05)


def test_slow_fading_is_smooth_and_differs_with_the_seed():
    first, second = (through(np.ones(100_000), "--doppler 0.001%", seed) for seed in (1, 2))
    assert abs(np.diff(first)).max() < 3 * 2 * np.pi * 5e-6
    assert abs(first - second).max() > 0.1


def test_each_path_fades_on_its_own_with_its_share_of_the_power():
    pulses = np.tile([1, 0, 0, 0], 100_000)
    paths = through(pulses, "--doppler 2% --echo 1:-6")[:400_000].reshape(-1, 4).T
    assert [power_db(paths[0]), power_db(paths[2])] == pytest.approx([-0.97, -6.97], abs=0.2)
    assert abs(np.corrcoef(paths[0], paths[2])[0, 1]) < 0.1


def test_a_dropout_ends_each_period():
    got = through(np.ones(50_000), "--dropout 10ms:1ms --samp-rate 1M")
    assert np.array_equal(got, np.tile(np.arange(10_000) < 9000, 5))


def test_the_output_does_not_depend_on_how_the_input_is_cut(sent):
    def output(cuts):
        paths = [dsp.Path(0, 0.7j), dsp.Path(3.3, 0.5), dsp.Path(700, 0.1 + 0.1j)]
        rest = {"clock": 1e-4, "carrier": 0.01, "noise_var": 0.01}
        channel = dsp.Channel(
            5, paths, fading=dsp.Fading(1e-3, 2), dropouts=dsp.Dropouts(9e3, 99), **rest
        )
        return np.concatenate([*map(channel, np.split(sent, cuts)), channel.flush()]).tobytes()

    cuts = np.sort(np.random.default_rng(0).integers(40, len(sent), 300))
    assert output([]) == output([0, *range(40), *cuts])


def test_memory_does_not_grow_with_the_input():
    with open("long.cf32", "wb") as file:
        file.truncate(32_000_000)
    tracemalloc.start()
    command("long.cf32 -o /dev/null --iq-format cf32 --esn0 9 --echo 1.3:-9 --doppler 0.1%")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 12_000_000


def test_rate_and_frequency_pass_on_and_clipping_is_noted(sent, capfd):
    sent.tofile("a_915MHz_2Msps.cf32")
    command("a_915MHz_2Msps.cf32 -o b.sigmf-meta --carrier-offset 1k")
    with open("b.sigmf-meta") as file:
        meta = json.load(file)
    assert (meta["global"]["core:sample_rate"], meta["captures"][0]["core:frequency"]) == (
        2e6,
        915e6,
    )
    command("b.sigmf-meta -o c.cs8 --esn0 -3")
    assert os.path.getsize("c.cs8") == 2 * len(sent)
    said = capfd.readouterr().err
    assert "clipped" in said
    assert "repeats this channel" in said


def test_a_pipe_gets_the_bytes_of_a_file_and_a_burst_comes_out_before_the_pause_ends(sent):
    flags = "--iq-format cs16 --esn0 15 --echo 1.2:-15 --clock-offset 20 --seed 3"
    stored = np.rint(sent.view(np.float32) * 32768).astype("<i2").tobytes()
    with open("in", "wb") as file:
        file.write(stored)
    command(f"in -o out.cs16 {flags}")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "pipesize": 1 << 20}
    with subprocess.Popen(
        ["timeout", str(TIMEOUT_S), *HQAM, "channel", *flags.split()], **pipes
    ) as process:
        process.stdin.write(stored)
        process.stdin.flush()
        early = process.stdout.read(len(stored) - 4 * 32)
        process.stdin.close()
        rest = process.stdout.read()
    with open("out.cs16", "rb") as file:
        assert early + rest == file.read()
    [data], _ = receive(np.frombuffer(early, "<i2").astype(np.float32).view(np.complex64) / 32768)
    assert data == DATA


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("--carrier-offset 5k", "Give --samp-rate, or give --carrier-offset in %"),
        ("--carrier-offset 150%", "from -50 to 50"),
        ("--echo 2us:-3", "in symbols"),
        ("--echo 2", "DELAY:DB"),
        ("--echo -2:-3", "delay"),
        ("--echo 0:0:180", "cancel"),
        ("--rice 6", "needs --doppler"),
        ("--doppler 0%", "above 0"),
        ("--doppler 20%", "from 0 to 10"),
        ("--dropout 10:20", "below the period"),
        ("--clock-offset 1M", "from -10000 to 10000"),
        ("--esn0 5k", "Es/N0"),
        ("--esn0 5 --rms 0", "above 0"),
        ("--sps 0.5", "samples a symbol"),
        ("-o in.cf32", "both input and output"),
    ],
)
def test_a_mistake_is_bad_usage_and_writes_nothing(flags, phrase):
    with pytest.raises(UsageError, match=phrase):
        through(np.ones(100), flags)
    assert os.listdir() == ["in.cf32"]


def test_an_empty_or_cut_off_input_fails_with_the_cause(sent):
    with pytest.raises(ValueError, match="is empty"):
        through([], "--esn0 5")
    with open("cut.cf32", "wb") as file:
        file.write(sent.tobytes()[:-3])
    with pytest.raises(ValueError, match="cut off"):
        command("cut.cf32 -o out.cf32")
    assert np.array_equal(np.fromfile("out.cf32", np.complex64), sent[:-1])
