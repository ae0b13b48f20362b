import json

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, hqam
from gnuradio.hqam.blocks.base.streams import array_source
from support.dvbt import assert_genuine, mode_of, packets, transmit, without_nulls
from support.running import Sink, finish, run, run_chain, source, wait_until


def rows(sink):
    return without_nulls(sink.items.reshape(-1, 188))


@pytest.mark.parametrize(
    ("streams", "low_latency"), [("both", False), ("both", True), ("hp", False), ("lp", False)]
)
def test_every_packet_passes_from_block_to_block(streams, low_latency):
    sent, graph = {"hp": packets(300), "lp": packets(100, 1)}, gr.top_block()
    rates = {"bandwidth": 2e6, "samp_rate": 3e6, "offset": -4e5, "low_latency": low_latency}
    tx = hqam.dvbt_tx(64, "1/2,3/4", alpha=2, guard="1/8", **rates)
    rx, messages = hqam.dvbt_rx(streams=streams, cells=True, **rates), blocks.message_debug()
    for port, each in enumerate(sent.values()):
        graph.connect(array_source(each.ravel()), (tx, port))
    sinks = {name: Sink(np.uint8) for name in sent if streams in (name, "both")}
    graph.connect(tx, rx)
    for port, sink in enumerate([*sinks.values(), cells := Sink(np.complex64)]):
        graph.connect((rx, port), sink)
    graph.msg_connect(rx, "report", messages, "store")
    run(graph)
    for name, sink in sinks.items():
        assert np.array_equal(rows(sink), sent[name])
    points = hqam.Constellation.qam(64, alpha=2).points
    assert np.median(abs(cells.items[:, None] - points).min(axis=1)) < 0.01
    report = json.loads(json.dumps(rx.report()))
    assert [each["name"].lower() for each in report["streams"]] == list(sinks)
    assert pmt.to_python(messages.get_message(0))["qam"] == 64
    assert tx.bit_rates() == pytest.approx([5.529412e6 / 4, 16.588235e6 / 4])
    assert (tx.error, rx.error, report["problem"]) == (None, None, None)


def test_a_receiver_with_no_output_still_measures():
    rx = run_chain(array_source(transmit(mode_of(), [packets(1)])), hqam.dvbt_rx(streams="none"))
    assert rx.report()["frames"] == 4


def test_the_run_ends_when_the_output_is_no_longer_wanted():
    sent = packets(50)
    chain = source(sent.ravel(), np.uint8, repeat=True), hqam.dvbt_tx(), hqam.dvbt_rx()
    assert np.array_equal(rows(run_chain(*chain, blocks.head(1, sent.size), Sink(np.uint8))), sent)


def test_a_change_and_a_lock_while_it_runs_are_followed():
    graph, sent, sink = gr.top_block(), packets(100_000), Sink(np.uint8)
    tx, rx = hqam.dvbt_tx(4, "1/2"), hqam.dvbt_rx()
    graph.connect(array_source(sent.ravel()), tx, rx, sink)
    graph.start()
    try:
        wait_until(lambda: rx.report()["frames"])
        tx.configure(16, "2/3")
        wait_until(lambda: rx.report()["fec"] == ["2/3"])
        assert rx.report()["streams"][0]["lost_packets"] == 0
        graph.lock()
        graph.unlock()
        good = rx.report()["streams"][0]["good_packets"]
        wait_until(lambda: rx.report()["streams"][0]["good_packets"] > good + 500)
    finally:
        graph.stop()
        finish(graph)
    assert_genuine(sink.items[: 188 * 500].reshape(-1, 188), sent)
    with pytest.raises(ValueError, match="a rate for each"):
        tx.configure(fec="1/2,1/2")


@pytest.mark.parametrize("size", [1000, 1_000_000])
def test_an_input_that_is_no_transport_stream_ends_the_run_with_the_reason(size):
    graph, tx = gr.top_block(), hqam.dvbt_tx(16, "1/2,1/2")
    graph.connect(source(packets(9).ravel(), np.uint8, repeat=True), (tx, 0))
    graph.connect(array_source(np.zeros(size, np.uint8)), (tx, 1))
    graph.connect(tx, blocks.null_sink(8))
    run(graph)
    assert "The LP input is no MPEG transport stream" in str(tx.error)


@pytest.mark.parametrize(
    ("make", "phrase"),
    [
        (lambda: hqam.dvbt_tx(bandwidth=8), "width in Hz"),
        (lambda: hqam.dvbt_tx(padding=-1), "padding"),
        (lambda: hqam.dvbt_rx(8e6, 2e6), "cannot hold"),
        (lambda: hqam.dvbt_rx(streams=2), "hp, lp, both, none"),
    ],
)
def test_bad_arguments_are_refused(make, phrase):
    with pytest.raises(ValueError, match=phrase):
        make()
