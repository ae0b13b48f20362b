import itertools
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, hqam
from gnuradio.hqam import Constellation
from gnuradio.hqam.blocks.base.streams import sink
from support import oracle
from support.running import Sink, dtype_of, finish, post, run, run_chain, source, wait_until

FORMATS = ["words", "bits", "packed"]


def random_bits(count):
    return np.random.default_rng(count).integers(0, 2, count)


def table_of(c):
    return oracle.points(c.i_gains, c.q_gains, c.labeling)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("width", range(1, 17))
def test_each_block_works_in_each_format_at_each_order(width, format):
    c = Constellation.qam(2**width, alpha=1.5, labeling=oracle.LABELINGS[width % 4])
    bits, dtype = random_bits(8 * width * 101), dtype_of(width, format)
    data, symbols = oracle.in_format(bits, width, format), table_of(c)[oracle.to_words(bits, width)]
    sent = run_chain(source(data, dtype), hqam.modulator(c, format), Sink(np.complex64))
    np.testing.assert_allclose(sent.items, symbols, atol=1e-6)
    for receiver in (
        [hqam.demodulator(c, format)],
        [hqam.sar_demodulator(c), hqam.gray_decoder(c, format)],
    ):
        got = run_chain(source(symbols, np.complex64), *receiver, Sink(dtype))
        assert np.array_equal(got.items, data)


@pytest.mark.parametrize("max_items", [1, 5, 10**7])
@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("width", [1, 3, 7, 8, 11])
def test_data_and_tags_keep_their_place_however_the_stream_is_cut(width, format, max_items):
    c, dtype = Constellation.qam(2**width), dtype_of(width, format)
    item_bits = {"words": width, "bits": 1, "packed": 8}[format]
    bits = random_bits(8 * width * 5)
    data, symbols = oracle.in_format(bits, width, format), table_of(c)[oracle.to_words(bits, width)]

    tagged = source(data, dtype, range(len(data)))
    sent = run_chain(tagged, hqam.modulator(c, format), Sink(np.complex64), max_items=max_items)
    np.testing.assert_allclose(sent.items, symbols, atol=1e-6)
    assert sent.tags == [(item, item * item_bits // width) for item in range(len(data))]

    tagged = source(symbols, np.complex64, range(len(symbols)))
    got = run_chain(tagged, hqam.demodulator(c, format), Sink(dtype), max_items=max_items)
    assert np.array_equal(got.items, data)
    assert got.tags == [(at, at * width // item_bits) for at in range(len(symbols))]


def test_the_blocks_are_sync_blocks():
    c = Constellation.qam(16)
    for make in (hqam.modulator, hqam.sar_demodulator, hqam.gray_decoder, hqam.demodulator):
        assert isinstance(make(c), gr.sync_block)
        assert make(c).relative_rate() == 1


@pytest.mark.parametrize(("low_latency", "large"), [(False, True), (True, False)])
def test_buffers_are_large_on_both_sides_unless_low_latency_is_asked(low_latency, large):
    calls = []

    class watched(hqam.demodulator):
        def general_work(self, inputs, outputs):
            calls.append(min(len(inputs[0]), len(outputs[0])))
            return super().general_work(inputs, outputs)

    zeros, graph = source(np.zeros(300_000), np.complex64), gr.top_block()
    graph.connect(
        zeros, watched(Constellation.qam(16), low_latency=low_latency), blocks.null_sink(1)
    )
    for _ in range(2):  # A second run makes its buffers anew.
        calls.clear()
        zeros.rewind()
        run(graph)
        assert (max(calls) >= 2**17) == large


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("order", [2, 16, 256])
def test_no_item_leaves_before_its_tag(order, format):
    class held_up(hqam.demodulator):
        def general_work(self, inputs, outputs):
            result = super().general_work(inputs, outputs)
            # As when this thread loses its core while the sink is awake.
            last.block._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(0)))
            time.sleep(0.02)
            return result

    tagged, last = source(np.zeros(8), np.complex64, [0]), Sink(np.uint8)
    run_chain(tagged, held_up(Constellation.qam(order), format), last)
    assert last.tags == [(0, 0)]


def test_a_second_run_starts_on_a_byte_boundary():
    c, data = Constellation.qam(128), [0xFF, 0x12, 0x35]
    first, last = source(data, np.uint8), Sink(np.uint8)
    graph = gr.top_block()
    graph.connect(first, hqam.modulator(c, "packed"), hqam.demodulator(c, "packed"), last)
    run(graph)
    first.rewind()
    run(graph)
    assert last.items.tolist() == data[:2] * 2


def test_a_block_can_be_swapped_in_under_lock():
    c, graph = Constellation.qam(128), gr.top_block()
    modulator, old, new = hqam.modulator(c), blocks.null_sink(8), Sink(np.uint8)
    graph.connect(source([77], np.uint8, repeat=True), modulator, old)
    graph.start()
    wait_until(lambda: old.nitems_read(0) > 0)
    graph.lock()
    graph.disconnect(modulator, old)
    graph.connect(modulator, hqam.demodulator(c), blocks.head(1, 1001), new)
    graph.unlock()
    finish(graph)
    assert new.items.tolist() == [77] * 1001


def test_no_symbol_mixes_old_and_new_gains():
    both = Constellation.qam(64), Constellation.qam(64, alpha=4, stretch=2)
    modulator, graph, seen = hqam.modulator(both[0]), gr.top_block(), set()
    last = sink(np.complex64, lambda symbols: seen.update(np.unique(symbols).tolist()))
    graph.connect(source(range(64), np.uint8, repeat=True), modulator, last)
    graph.start(1000)
    legal = {point for c in both for point in c.points.tolist()}
    switches = itertools.count()

    def switch_and_look():
        modulator.set_constellation(both[(count := next(switches)) % 2])
        return count > 100 and seen >= legal

    try:
        wait_until(switch_and_look)
    finally:
        graph.stop()
        finish(graph)
    assert seen == legal


def test_a_message_sets_the_constellation_and_a_bad_one_is_dropped(caplog):
    block = hqam.demodulator(Constellation.qam(16, labeling="dvb"))
    graph = gr.top_block()
    graph.connect(blocks.null_source(8), block, blocks.null_sink(1))
    graph.start()
    try:
        post(block, "constellation", {"order": 16, "alpha": 2})
        wait_until(lambda: block.constellation == Constellation([3, 1], [3, 1], labeling="dvb"))
        bad = [{"order": 64}, {"i_gains": [1, 1], "q_gains": [2, 1]}, {"order": 16, "a": 2}, 7, {}]
        for message in bad:
            post(block, "constellation", message)
        wait_until(lambda: caplog.text.count("message dropped") == len(bad))
        assert block.constellation == Constellation([3, 1], [3, 1], labeling="dvb")
        post(block, "constellation", {"i_gains": [5, 1], "q_gains": [2, 1], "labeling": "gray"})
        wait_until(lambda: block.constellation == Constellation([5, 1], [2, 1]))
    finally:
        graph.stop()
        finish(graph)
    assert block.error is None


def test_bad_arguments_are_refused_at_once():
    c = Constellation.qam(16)
    with pytest.raises(TypeError, match=r"must be an hqam\.Constellation"):
        hqam.modulator(16)
    with pytest.raises(ValueError, match="words, bits, packed"):
        hqam.demodulator(c, "bytes")
    with pytest.raises(ValueError, match="6 bits a symbol"):
        hqam.modulator(c).set_constellation(Constellation.qam(64))
