import numpy as np
import pytest
from gnuradio.hqam.io.transport import PacketFinder
from hypothesis import given
from hypothesis import strategies as st
from support.streams import cut, is_subsequence, ts_packets

PACKETS = ts_packets(200)
STREAM = b"".join(PACKETS)


def fed(finder, data, size):
    return b"".join(map(finder.feed, cut(data, size)))


@given(
    st.lists(st.integers(1200, len(STREAM)), unique=True),
    st.integers(50, 3000),
    st.integers(0, 187),
)
def test_exactly_the_packets_that_no_gap_touches_come_out(edges, size, lead):
    """`lead` bytes come before the first packet, as when a capture starts anywhere."""
    edges = [0, *sorted(edges), len(STREAM)]
    finder, got, expected = PacketFinder(), [], []
    for start, end in zip(edges[::2], edges[1::2], strict=False):
        if start:
            finder.skip_to(start + lead)
        got += cut(fed(finder, bytes(0 if start else lead) + STREAM[start:end], size))
        expected += PACKETS[-(-start // 188) : end // 188]
    assert got == expected


@pytest.mark.parametrize("pid", [0x100, 0x147, 0x4747])
@pytest.mark.parametrize("position", [None, 1001])
def test_a_late_start_is_not_fooled_by_a_pid_that_looks_like_a_sync_byte(pid, position):
    packets = ts_packets(20, pid)
    for start in range(1, 189):
        finder = PacketFinder()
        finder.skip_to(position)
        assert cut(fed(finder, b"".join(packets)[start:], 100)) == packets[1:]


def test_a_packet_that_was_cut_short_before_it_was_sent_is_left_out():
    got = PacketFinder().feed(STREAM[: 10 * 188 + 77] + STREAM[50 * 188 :])
    assert cut(got) == PACKETS[:10] + PACKETS[50:]


@pytest.mark.parametrize("size", [188, 1316, 1472])
def test_a_datagram_that_goes_missing_unannounced_spoils_no_packet(size):
    datagrams = cut(STREAM, size)
    del datagrams[15], datagrams[5]
    got = cut(b"".join(map(PacketFinder().feed_datagram, datagrams)))
    assert is_subsequence(got, PACKETS)
    assert len(got) >= len(PACKETS) - 2 * (size // 188 + 2)


def test_other_data_gives_no_packet_and_is_not_hoarded():
    finder = PacketFinder()
    assert fed(finder, b"GIF89a" + np.random.default_rng(0).bytes(2_000_000), 5000) == b""
    assert len(finder._held) < 1000
