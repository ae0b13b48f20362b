"""Reception through noise, echoes and cheap radios. benchmarks/dvbt_*.py run these at length."""

from dataclasses import replace

import numpy as np
import pytest
from support.dvbt import (
    RATE_HZ,
    Air,
    annex_a_mode,
    annex_b,
    echo,
    mode_of,
    receive,
    streams_for,
    table,
    transmit,
    viterbi_ber,
    without_nulls,
)

CHEAP = Air(carrier_hz=100e3, clock_ppm=50, dc_db=-15, bits=8)


def assert_whole(mode, air, super_frames=1, spoil=lambda samples: samples):
    sent = streams_for(mode, super_frames)
    samples = spoil(air(transmit(mode, sent, RATE_HZ)))
    got, report = receive(samples, len(sent), air.samp_rate_hz)
    for ours, theirs in zip(got, sent, strict=True):
        assert np.array_equal(without_nulls(ours), theirs), report["summary"]
    assert report["problem"] is None
    return report


@pytest.mark.parametrize(
    ("index", "channel", "size"),
    [
        (0, "gaussian_db", "2k"),
        (14, "gaussian_db", "8k"),
        (7, "ricean_f1_db", "8k"),
        (11, "rayleigh_p1_db", "8k"),
        (20, "rayleigh_p1_db", "2k"),
        (31, "gaussian_db", "8k"),
        (42, "ricean_f1_db", "2k"),
    ],
)
def test_the_ber_is_2e_4_within_the_allowance_over_annex_a(index, channel, size):
    row = table("annex_a_v1.6.csv")[index]
    mode, stream = annex_a_mode(row, mode=size)
    paths = () if channel == "gaussian_db" else annex_b(channel.split("_")[1].upper())
    sent = streams_for(mode, 1 if size == "8k" else 3)
    air = Air(float(row[channel]) + (1 if paths else 0.5), paths)
    assert viterbi_ber(air(transmit(mode, sent, RATE_HZ)), sent[stream], stream) < 2e-4


@pytest.mark.parametrize(
    ("size", "air"),
    [
        ("8k", replace(CHEAP, samp_rate_hz=8e6)),
        ("2k", replace(CHEAP, carrier_hz=-100e3, clock_ppm=-50)),
        ("2k", replace(CHEAP, samp_rate_hz=20e6, carrier_hz=44_642.857)),
    ],
)
def test_a_cheap_radio_costs_under_half_a_db_and_its_offsets_are_measured(size, air):
    mode = mode_of(64, "2/3", mode=size)
    sent = streams_for(mode)
    samples = replace(air, cn_db=16.7 + 0.6)(transmit(mode, sent, RATE_HZ))
    assert viterbi_ber(samples, sent[0], samp_rate_hz=air.samp_rate_hz) < 2e-4
    report = receive(samples, 0, air.samp_rate_hz)[1]
    assert report["carrier_offset_hz"] == pytest.approx(air.carrier_hz, abs=2)
    assert report["clock_offset_ppm"] == pytest.approx(air.clock_ppm, abs=0.5)


@pytest.mark.parametrize(
    ("size", "guard", "doppler_hz"),
    [("2k", "1/32", 0), ("2k", "1/4", 0), ("8k", "1/4", 0), ("2k", "1/8", 50), ("2k", "1/4", 50)],
)
def test_an_equal_echo_late_in_the_guard_loses_nothing_at_20_db(size, guard, doppler_hz):
    mode = mode_of(mode=size, guard=guard)
    assert_whole(mode, Air(20, echo(0.9 * mode.shape.guard, doppler_hz=doppler_hz)))


@pytest.mark.parametrize("delay", [-460, -200, 200, 460])
def test_a_weak_echo_is_not_mistaken_for_one_a_third_of_a_symbol_away(delay):
    paths = (1, max(0, -delay), 0), (0.3j, max(0, delay), 0)
    assert assert_whole(mode_of(64, "2/3", guard="1/4"), Air(24, paths))["mer_db"] > 22.5


def test_many_paths_with_50_hz_of_doppler_lose_nothing_at_20_db():
    shifts = np.resize([50, -50, 31, -31, 0], 20)
    paths = tuple((*path[:2], hz) for path, hz in zip(annex_b("P1"), shifts, strict=True))
    assert_whole(mode_of(guard="1/8"), Air(20, paths))


@pytest.mark.parametrize("carriers", [0, 12, 100.4, 201])
def test_a_tone_of_fifty_carriers_power_costs_no_packet(carriers):
    def with_tone(y):
        return y + 0.2 * (50 / 1705) ** 0.5 * np.exp(
            2j * np.pi * carriers / 2048 * np.arange(len(y))
        )

    assert_whole(mode_of(64, "2/3"), Air(22), spoil=with_tone)


def test_phase_noise_and_a_drifting_carrier_are_followed():
    def wandering(y):
        walk = np.random.default_rng(0).normal(0, 0.002, len(y)).cumsum()
        return y * np.exp(1j * (walk + np.pi * 2000 * (np.arange(len(y)) / RATE_HZ) ** 2))

    report = assert_whole(mode_of(64, "2/3"), Air(24), 2, wandering)
    assert report["carrier_offset_hz"] == pytest.approx(2000 * 0.118, abs=30)


def test_the_report_measures_what_the_channel_does():
    mode = mode_of(16, "1/2,3/4", 2)
    report = assert_whole(mode, Air(17))
    # A data cell has 0.33 dB less than the mean of all carriers.
    assert report["snr_db"] == pytest.approx(17, abs=0.25)
    assert report["mer_db"] == pytest.approx(17 - 0.33, abs=0.3)
    expected = mode.constellation.ber(17 - 0.33, (2, 2))[1]
    assert report["streams"][1]["ber_before_viterbi"] == pytest.approx(expected, rel=0.15)
    assert report["streams"][0]["ber_after_viterbi"] == 0
    assert 0 < report["streams"][1]["ber_after_viterbi"] < 2e-4
    assert [report[key] for key in ("mode", "guard", "qam", "alpha", "fec", "hierarchical")] == [
        *("2k", "1/32", 16, 2, ["1/2", "3/4"], True)
    ]
