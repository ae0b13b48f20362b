import socket

import pytest
from gnuradio.hqam.io import udp
from gnuradio.hqam.io.errors import UsageError
from support.running import wait_until
from support.streams import emptied, mailbox, url_of


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("udp://127.0.0.1:5001", ("127.0.0.1", 5001)),
        (" UDP://localhost:5001/ ", ("localhost", 5001)),
        ("udp://@127.0.0.1:65535", ("127.0.0.1", 65535)),
        ("udp://[::1]:1", ("::1", 1)),
    ],
)
def test_an_address_is_read_as_other_programs_write_it(name, expected):
    assert udp.is_address(name)
    assert udp.parsed(name, listening=True) == expected


@pytest.mark.parametrize(
    ("name", "listening", "phrase"),
    [
        ("tcp://127.0.0.1:5001", True, "not UDP"),
        ("udp:127.0.0.1:5001", False, "no ://"),
        ("udp//127.0.0.1:5001", False, "no ://"),
        ("udp://127.0.0.1", True, "a host and a port"),
        ("udp://127.0.0.1:http", False, "a host and a port"),
        ("udp://::1:5001", False, "brackets"),
        ("udp://:5001", True, "no host"),
        ("udp://@:5001", True, "no host"),
        ("udp://127.0.0.1:65536", True, "1 to 65535"),
        ("udp://127.0.0.1:0", False, "1 to 65535"),
        ("udp://127.0.0.1:5001?pkt_size=1316", True, "options"),
        ("udp://127.1:5001", True, "not an IP address"),
        ("udp://239.0.0.1:5001", True, "multicast"),
    ],
)
def test_a_bad_address_is_refused_by_its_text_alone(name, listening, phrase):
    assert udp.is_address(name)
    with pytest.raises(UsageError, match=phrase):
        udp.parsed(name, listening)


def test_a_listener_holds_only_the_address_given():
    listener = udp.Listener("udp://127.0.0.1:0")
    port = udp.parsed(listener.name, listening=True)[1]
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.2", port))  # A listener on all addresses would have this one too.
    with pytest.raises(OSError, match="in use"):
        udp.Listener(listener.name)


@pytest.mark.parametrize("size", [0, 1000, 60_000])
def test_a_flood_keeps_its_oldest_datagrams_and_each_of_the_others_is_counted(size):
    """Those of 60,000 bytes overflow the system's buffer before the queue sees them."""
    listener = udp.Listener("udp://127.0.0.1:0")
    sender, sent = udp.Sender(listener.name), [bytes([n]) * size for n in range(200)]
    for each in sent:
        sender.write(each)
    listener.start(queue_bytes=2000)
    listener.end()
    wait_until(lambda: listener._ended)
    kept = listener.take(10**9)
    assert kept == sent[: -(-2000 // (size + 16))]
    assert listener.dropped == len(sent) - len(kept)
    assert listener.take(1) is None


def test_a_sender_counts_a_packet_that_no_datagram_holds_and_goes_on(caplog):
    with mailbox() as box:
        sender = udp.Sender(url_of(box))
        for size in (65_508, 65_507, 70_000, 0):
            sender.write(bytes(size))
        assert list(map(len, emptied(box))) == [65_507, 0]
    assert (sender.dropped, caplog.text.count("65,508 bytes"), len(caplog.records)) == (2, 1, 1)


def test_a_sender_loses_nothing_once_somebody_listens():
    with mailbox() as box, mailbox() as other:
        sender = udp.Sender(url_of(box))
        box.connect(other.getsockname())  # It keeps its port, and refuses the sender.
        sender.write(b"early")
        box.connect(sender._socket.getsockname())
        sender.write(b"heard")
        assert (emptied(box), sender.dropped) == ([b"heard"], 0)
