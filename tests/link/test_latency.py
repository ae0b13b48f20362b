"""Delay, counted in samples. `benchmarks/run link_latency` runs it against a clock."""

import sys
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, hqam
from gnuradio.hqam import Constellation
from gnuradio.hqam.blocks.base import streams
from gnuradio.hqam.link.format.mode import Mode
from gnuradio.hqam.link.rx.outputs import StreamLayer
from gnuradio.hqam.link.rx.receiver import Receiver
from gnuradio.hqam.link.tx import transmitter
from gnuradio.hqam.link.tx.backlog import Backlog
from gnuradio.hqam.link.tx.transmitter import SHORT_GROUPS, Transmitter
from support.air import receive, transmit
from support.running import finish, wait_until

BUDGET = 0.08 * 250e3 * 2  # samples
BUFFER = 8192  # the most that GNU Radio holds after the transmitter
STEP = 256


@pytest.fixture(autouse=True)
def _no_wait_at_the_start(monkeypatch):
    monkeypatch.setattr(transmitter, "START_WAIT_S", 0)


def link(order, layers, fec):
    """Packets on the first layer, and more than they can carry on the others."""
    mode = Mode.checked(Constellation.qam(order), layers, fec)
    backlogs = [Backlog(packets=not index) for index in range(len(layers))]
    for backlog in backlogs[1:]:
        backlog.put(bytes(10**6))
    return mode, Transmitter(mode, backlogs, 2, continuous=True, short_groups=SHORT_GROUPS)


@pytest.mark.parametrize(
    ("order", "layers", "fec"),
    [
        (2, (1,), "1/2"),
        (4, (2,), "ldpc-1/4"),
        (64, (6,), "3/4"),
        (64, (2, 4), "1/2"),
        (256, (2, 3, 3), "ldpc-1/2"),
    ],
)
def test_a_small_packet_is_through_in_80_ms_at_250_ksym(order, layers, fec):
    arrived, out = [], np.empty(STEP, np.complex64)
    _, tx = link(order, layers, fec)
    rx = Receiver(2, [StreamLayer(lambda *_: arrived.append(tx.samples), False, True)])
    for count in range(3):
        frames = tx.frames
        while tx.frames == frames:  # The worst moment is just after a frame has begun.
            rx.feed(out[: tx.read(out)])
        sent = tx.samples
        tx.backlogs[0].put(bytes(100))
        while len(arrived) == count:
            rx.feed(out[: tx.read(out)])
            assert tx.samples - sent + BUFFER < BUDGET


def test_the_block_queues_few_samples_and_sends_short_frames():
    graph, sink = gr.top_block(), blocks.null_sink(8)
    tx = hqam.link_tx(Constellation.qam(4), inputs=["pdu"], continuous=True, low_latency=True)
    graph.connect(tx, sink)
    graph.connect(streams.source(np.complex64, lambda out: 0), (sink, 1))  # This holds it up.
    graph.start()
    try:
        wait_until(lambda: tx._emitter.transmitter.samples >= BUFFER - 1)
        time.sleep(0.05)
    finally:
        graph.stop()
        finish(graph)
    assert tx._emitter.transmitter.samples < BUFFER
    assert tx._emitter.transmitter.frames == 2


def test_pdus_beyond_the_queue_are_dropped_and_counted(monkeypatch, caplog):
    module = sys.modules[hqam.link_tx.__module__]
    monkeypatch.setattr(module, "_MAX_PDU_BACKLOG", 1000)
    monkeypatch.setattr(module, "_WARN_EVERY_S", 0)
    emitter = hqam.link_tx(Constellation.qam(4), inputs=["pdu"])._emitter
    intake = module._PduIntake(emitter, backlog := Backlog(packets=True))
    for _ in range(10):
        intake._on_pdu(pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(400, 0)))
    assert len(backlog) == 3 * 403
    assert "7 so far" in caplog.messages[-1]


@pytest.mark.parametrize("fec", ["1/2", "ldpc-1/2"])
def test_a_layer_carries_what_is_shown_beside_packets_and_loses_nothing_when_alone(fec):
    mode, tx = link(64, (2, 4), fec)
    out = np.empty(1 << 16, np.complex64)
    while tx.frames < 30:
        tx.read(out)
    shown = transmitter.data_bits_per_symbol(mode, SHORT_GROUPS, [True, False])
    # With no packets, whose short LDPC blocks would need spare room, it gets a little more.
    assert 0.999 < 8 * tx.backlogs[1].bytes_taken / (tx.samples / 2) / shown[1] < 1.05
    sent = [bytes(10 * mode.capacities[0]), b""], mode.layers, fec
    c = mode.constellation
    assert np.array_equal(
        transmit(c, *sent, continuous=True, short_groups=SHORT_GROUPS),
        transmit(c, *sent, continuous=True),
    )


@pytest.mark.parametrize("size", [100, 500, 1316])
def test_short_ldpc_frames_work_where_full_ones_just_do(size):
    _, tx = link(64, (6,), "ldpc-3/4")
    pieces, rng = [], np.random.default_rng(size)
    for _ in range(30):
        tx.backlogs[0].put(rng.bytes(size))
        out = np.empty(1 << 15, np.complex64)
        pieces.append(out[: tx.read(out)])
    samples = np.concatenate(pieces)
    esn0_db = 15.2  # Full frames lose 1% of their blocks here.
    samples += rng.normal(0, 0.3 * 10 ** (-esn0_db / 20), 2 * len(samples)).view(complex)
    assert receive(samples)[1]["layers"][0]["good_bytes"] >= 29 * size
