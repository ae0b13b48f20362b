"""What `tx` and `rx` do for data that cannot wait."""

import numpy as np
import pytest
from gnuradio.hqam import Constellation
from support.air import receive, transmit
from support.radios.bench import air, offline, put_on_air
from support.running import OFFLINE, hqam
from support.streams import ts_packets


@pytest.mark.parametrize(("flags", "groups"), [("", 32), ("--no-low-latency", 256)])
def test_a_pipe_to_a_radio_goes_in_short_frames(flags, groups):
    radio = "--sink soapy --args driver=bladerf --freq 915M --sym-rate 200k --sps 4"
    result = hqam(*f"tx --qam 64 {radio} {flags} -".split(), input=b"now", prefix=OFFLINE)
    assert result.returncode == 0, result.stderr
    assert "Layer 1 can carry 542.3 kbit/s" in result.stderr
    assert receive(air(), 1, 4)[0] == [b"now"]
    # One frame, and the header that closes the transmission.
    assert np.ptp(np.flatnonzero(air())) / 4 == pytest.approx(2 * 1310 + 65 * groups, abs=40)


def test_a_player_gets_the_next_stream_too_when_the_transmitter_starts_again():
    stream = b"".join(ts_packets(30))
    put_on_air(np.tile(transmit(Constellation.qam(16), [stream]), 8))
    result = offline("rx --source hackrf --freq 915M --duration 0.1 --ts -")
    assert (result.returncode, result.stdout[: 3 * len(stream)]) == (0, 3 * stream)
