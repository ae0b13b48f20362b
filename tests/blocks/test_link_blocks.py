import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, hqam, pdu
from gnuradio.hqam import Constellation
from gnuradio.hqam.blocks.base import streams
from support.air import transmit
from support.running import Sink, finish, run, run_chain, source, wait_until

C = Constellation.qam(64, alpha=2)


def random_bytes(count):
    return np.random.default_rng(count).integers(0, 256, count, np.uint8)


def messages(store):
    return [store.get_message(index) for index in range(store.num_messages())]


@pytest.mark.parametrize("sizes", [(0, 1), (1, 100_000), (400_001, 507)])
def test_every_byte_of_unequal_layers_arrives_and_the_graph_ends(sizes):
    graph, sinks, reports = gr.top_block(), [Sink(np.uint8), Sink(np.uint8)], blocks.message_debug()
    tx, rx = hqam.link_tx(C, (2, 4), ("1/2", "3/4"), 2.5), hqam.link_rx(2, 2.5)
    graph.connect(tx, hqam.awgn(25, 2.5, 0, signal_power=tx.POWER), rx)
    graph.msg_connect(rx, "report", reports, "store")
    for port, size in enumerate(sizes):
        graph.connect(source(random_bytes(size), np.uint8), (tx, port))
        graph.connect((rx, port), sinks[port])
    run(graph)
    for sink, size in zip(sinks, sizes, strict=True):
        assert np.array_equal(sink.items, random_bytes(size))
    last = pmt.to_python(messages(reports)[-1])
    assert [layer["whole"] for layer in last["layers"]] == [True, True]
    assert last["snr_db"] == pytest.approx(25, abs=0.5)


def test_a_receiver_whose_layers_share_a_sink_says_why_it_has_stopped():
    graph, sink = gr.top_block(), blocks.null_sink(1)
    tx, rx = hqam.link_tx(C, (2, 4)), hqam.link_rx(2)
    graph.connect(tx, rx)
    for port in (0, 1):
        graph.connect(blocks.null_source(1), (tx, port))
        graph.connect((rx, port), (sink, port))
    graph.start()
    try:
        wait_until(lambda: "a sink of its own" in rx.report()["summary"])
        report = rx.report()
    finally:
        graph.stop()
        finish(graph)
    assert not report["locked"]
    assert report["summary"].startswith("Not locked")
    assert rx.report()["problem"] is None


def test_an_idle_layer_stalls_no_other_and_a_trickle_gets_through():
    trickle, graph, sinks = [], gr.top_block(), [Sink(np.uint8), Sink(np.uint8)]

    def read(out):
        time.sleep(0.005)
        out[0] = trickle[0] if trickle else 0
        return bool(trickle and trickle.pop())

    tx, rx = hqam.link_tx(C, (2, 4)), hqam.link_rx(2)
    graph.connect(streams.source(np.uint8, read), tx, rx, sinks[0])
    graph.connect(source(random_bytes(300_000), np.uint8), (tx, 1))
    graph.connect((rx, 1), sinks[1])
    graph.start()
    try:
        wait_until(lambda: sinks[1].block.nitems_read(0) == 300_000)
        trickle.append(42)
        wait_until(lambda: sinks[0].items.tolist() == [42])
    finally:
        graph.stop()
        finish(graph)
    assert [layer["end_seen"] for layer in rx.report()["layers"]] == [False, True]


def test_pdus_keep_their_bounds_beside_a_stream():
    data, graph, store, sink = (
        random_bytes(30_000),
        gr.top_block(),
        blocks.message_debug(),
        Sink(np.uint8),
    )
    tx = hqam.link_tx(C, (2, 4), inputs=("pdu", "stream"))
    rx = hqam.link_rx(("pdu", "stream"))
    to_pdus = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    graph.connect(
        source(data, np.uint8), blocks.stream_to_tagged_stream(1, 1, 300, "length"), to_pdus
    )
    graph.msg_connect(to_pdus, "pdus", tx, "pdu0")
    graph.connect(source(data[:5], np.uint8), tx, rx, sink)
    graph.msg_connect(rx, "pdu0", store, "store")
    run(graph)
    got = [pmt.u8vector_elements(pmt.cdr(message)) for message in messages(store)]
    assert got == data.reshape(-1, 300).tolist()
    assert np.array_equal(sink.items, data[:5])


def test_the_mode_changes_between_frames_and_no_byte_is_lost(caplog):
    data, graph, sink = random_bytes(1000), gr.top_block(), Sink(np.uint8)
    tx, rx = hqam.link_tx(Constellation.qam(4)), hqam.link_rx()
    strobe = blocks.message_strobe(pmt.to_pmt({"fec": "7/8"}), 10)
    graph.connect(source(data, np.uint8, repeat=True), tx, rx, sink)
    graph.msg_connect(strobe, "strobe", tx, "settings")
    graph.start()
    try:
        wait_until(lambda: "message dropped" in caplog.text and rx.report()["frames"])
        tx.configure(Constellation.qam(1024, labeling="dvb"), fec="none")
        wait_until(lambda: rx.report()["labeling"] == "dvb")
        strobe.set_msg(pmt.to_pmt({"order": 32, "stretch": 2, "fec": "2/3"}))
        wait_until(lambda: rx.report()["layers"][0]["fec"] == "2/3")
    finally:
        graph.stop()
        finish(graph)
    assert rx.report()["layers"][0]["bits"] == 5
    assert np.array_equal(sink.items, np.resize(data, len(sink.items)))


@pytest.mark.parametrize("keep_bad", [False, True])
def test_lost_blocks_are_left_out_and_tagged(keep_bad):
    data = random_bytes(4 * 1020)
    samples = transmit(Constellation.qam(4), [data.tobytes()], fec="none")
    samples[15_000:15_010] *= -1  # in the second block
    rx = hqam.link_rx(keep_bad=keep_bad)
    sink = run_chain(source(samples, np.complex64), rx, Sink(np.uint8), max_items=700)
    tags = [(str(tag.key), tag.offset, pmt.to_uint64(tag.value)) for tag in sink.block.tags()]
    assert tags == (
        [("bad", 1020, 1020), ("gap", 2040, 2040)] if keep_bad else [("gap", 1020, 2040)]
    )
    assert np.array_equal(sink.items[-2040:], data[-2040:])
    assert rx.report()["layers"][0]["gaps"] == [[1020, 2040]]


def test_a_layer_with_no_output_is_not_decoded_and_symbols_are_equalised():
    samples = 0.1j * transmit(C, [b"base", b"extra"], (2, 4))
    graph, rx = gr.top_block(), hqam.link_rx(("none", "stream"), symbols=True)
    data, symbols = Sink(np.uint8), Sink(np.complex64)
    graph.connect(source(samples, np.complex64), rx, data)
    graph.connect((rx, 1), symbols)
    run(graph)
    assert (data.items.tobytes(), rx.report()["layers"][0]) == (b"extra", None)
    assert len(symbols.items) >= 4096
    assert abs(symbols.items[:, None] - C.points).min(axis=1).max() < 0.01


@pytest.mark.parametrize("kind", ["stream", "pdu"])
def test_frames_under_way_come_out_when_the_stream_ends_on_a_backlog(kind):
    data, graph, rx = random_bytes(30_000), gr.top_block(), hqam.link_rx([kind])
    sink, store = Sink(np.uint8), blocks.message_debug()
    # All three frames reach the receiver in one call.
    graph.connect(streams.array_source(transmit(C, [data.tobytes()], fec="none")), rx)
    if kind == "stream":
        graph.connect(rx, sink)
        run(graph)
        assert np.array_equal(sink.items, data)
    else:
        graph.msg_connect(rx, "pdu0", store, "store")
        run(graph)
        got = [pmt.u8vector_elements(pmt.cdr(message)) for message in messages(store)]
        assert got == [data[at : at + 1020].tolist() for at in range(0, len(data), 1020)]


def test_an_endless_source_stops_when_the_output_does():
    tx = hqam.link_tx(C, continuous=True)
    endless = source([1], np.uint8, repeat=True)
    assert len(run_chain(endless, tx, blocks.head(8, 100_000), Sink(np.complex64)).items) == 100_000


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hqam.link_tx(C, (1, 1, 1, 1, 2)), "at most 4"),
        (lambda: hqam.link_tx(C, (2, 4), "7/8"), "none, 1/2"),
        (lambda: hqam.link_tx(C, (2, 4), 0.01), "none, 1/2"),
        (lambda: hqam.link_tx(C, sps=1.5), "from 2"),
        (lambda: hqam.link_tx(C, offset=0.75), "raise sps"),
        (lambda: hqam.link_tx(C, (2, 4)).configure(C, (6,)), "2 layers"),
        (lambda: hqam.link_rx(5), "from 0 to 4"),
        (lambda: hqam.link_rx(["file"]), "stream, pdu, none"),
    ],
)
def test_bad_arguments_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_one_kind_of_port_needs_no_tuple():
    tx, rx = hqam.link_tx(C, (2, 4), inputs="pdu"), hqam.link_rx("pdu")
    assert tx.input_signature().max_streams() == 0
    assert "pdu0" in str(rx.message_ports_out())
