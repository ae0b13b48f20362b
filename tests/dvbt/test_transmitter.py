import numpy as np
import pytest
from gnuradio.hqam.dvbt.tx.transmitter import Transmitter
from scipy import signal
from support.dvbt import (
    RATE_HZ,
    drain,
    mode_of,
    packets,
    receive,
    streams_for,
    transmit,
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
    transmitter, out = Transmitter(BOTH, 8e6), np.empty(1000, np.complex64)
    transmitter.queues[0].put(packets(500).tobytes())
    assert transmitter.read(out) == 0
    transmitter.queues[1].end()
    assert transmitter.read(out) == 1000


def test_on_the_air_a_late_stream_is_filled_and_holds_up_no_other():
    transmitter = Transmitter(BOTH, 8e6, 10e6, continuous=True, padding=777)
    (hp, lp), sent = transmitter.queues, [packets(300), packets(200, 1)]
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
