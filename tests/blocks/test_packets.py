"""Tagged streams through the modem blocks."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, hqam
from gnuradio.hqam import Constellation
from support import oracle
from support.running import Sink, dtype_of, finish, run, run_chain, source, wait_until

KEY = "packet_len"
TAGGED = {"length_tag": KEY}


def tag(offset, key, value, srcid=pmt.PMT_F):
    return gr.tag_utils.python_to_tag((int(offset), pmt.intern(key), pmt.to_pmt(value), srcid))


def starts(packets):
    return np.cumsum([0, *map(len, packets)])[:-1].tolist()


def tagged(packets, dtype=np.uint8, more=()):
    items = np.concatenate(packets).astype(dtype)
    tags = [tag(at, KEY, len(each)) for at, each in zip(starts(packets), packets, strict=True)]
    made = source(items[:1], dtype)
    made.set_data((items.view(np.int16) if dtype == np.uint16 else items).tolist(), [*tags, *more])
    return made


def tags_of(sink, key):
    found = [each for each in sink.block.tags() if str(each.key) == key]
    return [(each.offset, pmt.to_python(each.value)) for each in found]


def assert_packets(sink, packets):
    assert tags_of(sink, KEY) == list(zip(starts(packets), map(len, packets), strict=True))
    np.testing.assert_allclose(sink.items, np.concatenate(packets), atol=1e-5)


def padded(bits, multiple):
    return np.append(bits, np.zeros(-len(bits) % multiple, np.uint8))


def qam(width):
    c = Constellation.qam(2**width)
    return c, oracle.points(c.i_gains, c.q_gains)


@pytest.mark.parametrize("width", range(1, 9))
def test_packets_of_every_length_to_1500_bytes_pass_whole(width):
    rng = np.random.default_rng(width)
    packets = [rng.integers(0, 256, size, np.uint8) for size in rng.permutation(1500) + 1]
    c, graph, out = Constellation.qam(2**width), gr.top_block(), Sink(np.uint8)
    modulator, between = hqam.modulator(c, "packed", **TAGGED), blocks.tag_debug(8, "", KEY)
    between.set_display(False)
    between.set_save_all(True)
    graph.connect(tagged(packets), modulator, hqam.demodulator(c, "packed", **TAGGED), out)
    graph.connect(modulator, between)
    run(graph)
    assert_packets(out, packets)
    lengths = [pmt.to_long(each.value) for each in between.current_tags()]
    assert lengths == [-(-8 * len(each) // width) for each in packets]


@pytest.mark.parametrize("max_items", [3, 10**6])
@pytest.mark.parametrize("format", ["words", "bits", "packed"])
@pytest.mark.parametrize("width", [1, 3, 8, 11, 16])
def test_each_format_pads_with_zeros_and_gives_back_whole_items(width, format, max_items):
    (c, points), rng = qam(width), np.random.default_rng(width)
    item_bits, dtype = {"words": width, "bits": 1, "packed": 8}[format], dtype_of(width, format)
    bits = [rng.integers(0, 2, size * item_bits) for size in (1, 2, 3, 17, 1, 5, 24)]
    packets = [oracle.in_format(each, width, format) for each in bits]
    bits = [padded(each, width) for each in bits]
    graph, symbols, llrs = gr.top_block(), Sink(np.complex64), Sink(np.float32)
    direct, halves = Sink(dtype), Sink(dtype)
    marks = [
        tag(at + len(each) - 1, "last", 0)
        for at, each in zip(starts(packets), packets, strict=True)
    ]
    modulator = hqam.modulator(c, format, **TAGGED)
    graph.connect(tagged(packets, dtype, marks), modulator, symbols)
    graph.connect(modulator, hqam.demodulator(c, format, **TAGGED), direct)
    sar = hqam.sar_demodulator(c, **TAGGED)
    graph.connect(modulator, sar, hqam.gray_decoder(c, format, **TAGGED), halves)
    soft = hqam.soft_demodulator(c, 0.1, **TAGGED)
    graph.connect(modulator, soft, llrs)
    run(graph, max_items)
    sent = [points[oracle.to_words(each, width)] for each in bits]
    assert_packets(symbols, sent)
    last = [(len(each) - 1) * item_bits // width for each in packets]
    assert [at for at, _ in tags_of(symbols, "last")] == np.add(starts(sent), last).tolist()
    received = [oracle.in_format(each, width, format) for each in bits]
    last = np.add(starts(received), np.array(last) * width // item_bits).tolist()
    for sink in (direct, halves):
        assert_packets(sink, received)
        assert [at for at, _ in tags_of(sink, "last")] == last
    assert tags_of(llrs, KEY) == list(zip(starts(bits), map(len, bits), strict=True))
    assert np.array_equal(llrs.items > 0, np.concatenate(bits))


def through_layers(layers, packets, format="packed", between=(), more=None, max_items=10**6):
    c, graph = Constellation.qam(2 ** sum(layers)), gr.top_block()
    modulator = hqam.layer_modulator(c, layers, format, **TAGGED)
    demodulator, symbols = hqam.layer_demodulator(c, layers, format, **TAGGED), Sink(np.complex64)
    sinks = [Sink(dtype_of(size, format)) for size in layers]
    graph.connect(modulator, *between, demodulator)
    graph.connect(modulator, symbols)
    for port, sink in enumerate(sinks):
        graph.connect(
            tagged(packets[port], sink.dtype, more[port] if more else ()), (modulator, port)
        )
        graph.connect((demodulator, port), sink)
    run(graph, max_items)
    return symbols, sinks


@pytest.mark.parametrize("max_items", [5, 10**6])
@pytest.mark.parametrize("format", ["words", "bits", "packed"])
@pytest.mark.parametrize("layers", [(2, 4), (1, 3, 3), (2, 10)])
def test_each_layer_keeps_its_own_lengths_and_tags(layers, format, max_items):
    rng = np.random.default_rng(1)
    item_bits = [{"words": size, "bits": 1, "packed": 8}[format] for size in layers]
    packets = [[rng.integers(0, 2**n, size) for size in rng.integers(1, 30, 12)] for n in item_bits]
    more = [
        [tag(at, "whose", port, pmt.intern("me")) for at in starts(each)]
        for port, each in enumerate(packets)
    ]
    symbols, sinks = through_layers(layers, packets, format, more=more, max_items=max_items)
    sizes = np.array([list(map(len, each)) for each in packets]).T
    needed = np.ceil(sizes * item_bits / layers).max(axis=1)
    assert [length for _, length in tags_of(symbols, KEY)] == needed.tolist()
    for port, sink in enumerate(sinks):
        assert_packets(sink, packets[port])
        assert tags_of(sink, "whose") == [(at, port) for at in starts(packets[port])]
        found = {(str(each.key), str(each.srcid)) for each in sink.block.tags()}
        assert found == {(KEY, "#f"), ("whose", "me")}


def test_over_the_air_the_shorter_layer_keeps_its_padding():
    air = blocks.tag_gate(8)
    air.set_single_key(f"{KEY}_layer_bits")
    _, (base, extra) = through_layers(
        (2, 4), [[[1, 2], [3]], [[4], [5, 6, 7, 8, 9]]], between=[air]
    )
    assert_packets(base, [[1, 2], [3, 0]])
    assert_packets(extra, [[4, 0, 0, 0], [5, 6, 7, 8, 9]])


def test_soft_layers_have_an_llr_for_each_bit_sent_and_take_a_variance():
    c, graph, out = Constellation.qam(64), gr.top_block(), Sink(np.float32)
    modulator = hqam.layer_modulator(c, (2, 4), **TAGGED)
    demodulator = hqam.layer_demodulator(c, (2, 4), "soft", noise_var=1, **TAGGED)
    graph.connect(tagged([[0xA5], [1, 2]]), (modulator, 0))
    graph.connect(tagged([[7] * 9, [8]]), (modulator, 1))
    graph.connect(modulator, demodulator, out)
    graph.connect(source([1e9] * 18 + [0.01] * 8, np.float32), (demodulator, 1))
    run(graph)
    assert tags_of(out, KEY) == [(0, 8), (8, 16)]
    assert np.packbits(out.items > 0).tolist() == [0xA5, 1, 2]
    assert abs(out.items[:8]).max() < 1e-6 < 1 < abs(out.items[8:]).min()


def test_a_packet_may_be_longer_than_the_buffers():
    c, options = Constellation.qam(8), {"low_latency": True, **TAGGED}
    packets = [np.random.default_rng(0).integers(0, 256, size) for size in (100_001, 2)]
    chain = hqam.modulator(c, "packed", **options), hqam.demodulator(c, "packed", **options)
    assert_packets(run_chain(tagged(packets), *chain, Sink(np.uint8)), packets)


def test_a_packet_that_fills_no_byte_gives_nothing():
    c, points = qam(4)
    packets = [points[each] for each in ([1], [2, 3, 4], [5], [6, 7])]
    demodulator = hqam.demodulator(c, "packed", **TAGGED)
    out = run_chain(tagged(packets, np.complex64), demodulator, Sink(np.uint8))
    assert_packets(out, [[0x23], [0x67]])


def test_packets_stay_whole_after_the_graph_is_locked_and_unlocked():
    c, graph, out = Constellation.qam(32), gr.top_block(), Sink(np.uint8)
    options = {"low_latency": True, **TAGGED}
    chain = hqam.modulator(c, "packed", **options), hqam.demodulator(c, "packed", **options)
    packets = (
        source(range(251), np.uint8, repeat=True),
        blocks.stream_to_tagged_stream(1, 1, 251, KEY),
    )
    graph.connect(*packets, *chain, out)
    graph.start()
    for _ in range(3):
        wait_until(lambda: len(out.items) > 2000 or any(block.error for block in chain))
        graph.lock()
        out.block.reset()
        graph.unlock()
    wait_until(lambda: len(out.items) > 2000 or any(block.error for block in chain))
    graph.stop()
    finish(graph)
    assert [block.error for block in chain] == [None, None]
    assert bytes(range(251)) * 5 in out.items.tobytes()


@pytest.mark.parametrize("block", [hqam.modulator, hqam.gray_decoder])
@pytest.mark.parametrize(
    ("tags", "phrase"),
    [
        ([], "Stream to Tagged Stream"),
        ([(0, "len", 8)], 'It has "len"'),
        ([(0, KEY, 3), (4, KEY, 4)], "item 3 of the input"),
        ([(0, KEY, 0)], "integer above 0"),
        ([(0, KEY, -8)], "integer above 0"),
        ([(0, KEY, 8.0)], "pmt.from_long"),
    ],
)
def test_a_missing_or_false_length_ends_the_run_with_the_cause(block, tags, phrase):
    made = block(Constellation.qam(4), **TAGGED)
    items = blocks.vector_source_b([1] * 8, False, 1, [tag(*each) for each in tags])
    run_chain(items, made, blocks.null_sink(8 if block is hqam.modulator else 1))
    assert phrase in str(made.error)


def test_a_length_in_place_of_the_key_is_refused():
    with pytest.raises(TypeError, match="key of a tag"):
        hqam.modulator(Constellation.qam(4), length_tag=96)
