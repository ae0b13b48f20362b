import numpy as np
import pytest
from gnuradio.hqam.io.transport_input import Aligner
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from support.dvbt import (
    RATE_HZ,
    drain,
    mode_of,
    packets,
    receive,
    streams_for,
    transmit,
    transmitter_of,
    without_nulls,
)

BOTH = mode_of(64, "1/2,3/4", 2)


@pytest.mark.parametrize(("size", "samp_rate_hz"), [("2k", 20e6), ("2k", RATE_HZ), ("8k", 10e6)])
def test_a_radio_gets_a_clean_spectrum_below_full_scale(size, samp_rate_hz):
    mode = mode_of(64, "2/3", mode=size)
    # Packets of zeros, which scrambling alone makes random.
    sent = streams_for(mode)[0] * (np.arange(188) == 0)
    y = transmit(mode, [sent], samp_rate_hz)
    assert abs(y).max() < 1
    assert y.std() == pytest.approx(0.25, rel=0.01)
    hz, power = signal.welch(y, samp_rate_hz, "blackmanharris", 2048, return_onesided=False)
    level_db = 10 * np.log10(power / power[abs(hz) < 3.7e6].mean())
    assert level_db[abs(hz) > 4.2e6].max() < -50
    assert level_db[abs(hz) > 4.4e6].max() < -55
    assert receive(y, 1, samp_rate_hz)[1]["mer_db"] > 40


def test_a_recording_is_whole_super_frames_at_any_rate():
    for samp_rate_hz in None, RATE_HZ, 2 * RATE_HZ:
        y = transmit(BOTH, [packets(241), packets(3)], samp_rate_hz)
        assert len(y) == 2 * 272 * 2112 * (samp_rate_hz or RATE_HZ) / RATE_HZ


def test_a_recording_waits_for_a_late_stream():
    transmitter, out = transmitter_of(BOTH, 8e6), np.empty(1000, np.complex64)
    transmitter.backlogs[0].put(packets(500).tobytes())
    assert transmitter.read(out) == 0
    transmitter.backlogs[1].end()
    assert transmitter.read(out) == 1000


def test_on_the_air_a_late_stream_is_filled_and_holds_up_no_other():
    transmitter = transmitter_of(BOTH, 8e6, 10e6, continuous=True, padding=777)
    (hp, lp), sent = transmitter.backlogs, [packets(300), packets(200, 1)]
    hp.put(sent[0].tobytes())
    hp.end()

    def late(modulator):
        if modulator.frames == 6 and not lp.ended:
            assert hp.packets == 300
            lp.put(sent[1].tobytes())
            lp.end()

    y = drain(transmitter, late)
    assert not y[-777:].any()
    got, report = receive(y, 2, 10e6)
    assert all(map(np.array_equal, map(without_nulls, got), sent))
    assert len(without_nulls(got[1][: 6 * 189])) == 0
    assert (lp.null_packets, report["problem"]) == (8 * 189 - 200, None)


def aligned(data, piece=1 << 20):
    said = []
    aligner = Aligner("It", said.append)
    pieces = [aligner.feed(data[at : at + piece]) for at in range(0, len(data), piece)]
    return b"".join([*pieces, aligner.end()]), " ".join(said)


@given(
    st.sampled_from([(0, 0), (4, 0), (0, 16)]),
    st.sampled_from([1, 2, 4, 5, 11, 60]),
    st.integers(1, 3000),
)
def test_packets_of_188_192_and_204_bytes_are_found_however_they_come(extra, count, piece):
    sent = packets(count)
    got, said = aligned(np.pad(sent, ((0, 0), extra)).tobytes(), piece)
    assert got == sent.tobytes()
    assert said == f"It has packets of {188 + sum(extra)} bytes. Their 188 are sent." * any(extra)


@pytest.mark.parametrize("start", [1, 2, 3, 100, 187])
def test_a_stream_may_start_and_end_in_mid_packet(start):
    sent = packets(30, seed=0x47)  # Its PID ends in a steady 0x47.
    sent[:, 5] = 0
    got, said = aligned(sent.tobytes()[start:-50])
    assert got == sent[1:-1].tobytes()
    assert f"starts in mid-packet: {188 - start} bytes" in said
    assert "ends in the middle" in said


@pytest.mark.parametrize("piece", [188, 1000, 1 << 20])
def test_a_packet_that_is_cut_short_is_left_out(piece):
    sent = packets(60)
    got, said = aligned(sent[:21].tobytes()[:-9] + sent[21:].tobytes(), piece)
    assert got == np.delete(sent, 20, 0).tobytes()
    assert said == "It has damaged packets, which are left out."


@pytest.mark.parametrize("size", [1, 188, 5000, 300_000])
def test_other_bytes_are_refused(size):
    with pytest.raises(ValueError, match=r"It is no MPEG transport stream.*ffmpeg"):
        aligned(np.random.default_rng(size).bytes(size), 4096)


def test_on_the_air_the_last_packet_does_not_wait_for_the_next():
    [backlog], sent = transmitter_of(mode_of(), 8e6).backlogs, packets(30)
    for part in np.split(sent, [20, 21]):
        backlog.put(part.tobytes())
        assert backlog.take(len(part)) == part.tobytes()
