import re

import numpy as np
import pytest
from gnuradio import blocks, fec, gr, hqam
from gnuradio.hqam import Constellation
from support import oracle
from support.running import Sink, dtype_of, finish, post, run, source, wait_until

# Gains, layers, and the bits of the default label that each layer must get.
SPLITS = [
    (([5, 2, 1], [5, 2, 1]), [[0, 3], [1, 4, 2, 5]]),
    (([4, 2, 1], [8, 4, 2, 1]), [[3], [0, 4, 1], [5, 2, 6]]),
    (([90, 40], [16, 8, 4, 2, 1]), [[0], [1], [2], [3], [4], [5], [6]]),
    (([32, 16, 8, 4, 2, 1],) * 2, [[0, 6], [1, 7, 2, 8, 3, 9, 4, 10, 5, 11]]),
]


def receive(block, samples, dtypes, *more_inputs, max_items=10**7):
    graph, sinks = gr.top_block(), [Sink(dtype) for dtype in dtypes]
    for port, each in enumerate([source(samples, np.complex64, [0, 8]), *more_inputs]):
        graph.connect(each, (block, port))
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    run(graph, max_items)
    return sinks


@pytest.mark.parametrize("max_items", [3, 10**7])
@pytest.mark.parametrize("format", ["words", "bits", "packed"])
@pytest.mark.parametrize(("gains", "groups"), SPLITS)
def test_each_layer_rides_on_its_own_bits(gains, groups, format, max_items):
    c, layers = Constellation(*gains), [len(group) for group in groups]
    bits = np.random.default_rng(0).integers(0, 2, (200, c.bits_per_symbol))
    symbols = oracle.points(*gains)[oracle.to_words(bits, c.bits_per_symbol)]
    streams = [oracle.in_format(bits[:, group], len(group), format) for group in groups]
    dtypes = [dtype_of(size, format) for size in layers]
    at_symbol_8 = [len(stream) * 8 // 200 for stream in streams]

    graph, sent = gr.top_block(), Sink(np.complex64)
    modulator = hqam.layer_modulator(c, layers, format)
    for port, stream in enumerate(streams):
        graph.connect(source(stream, dtypes[port], [at_symbol_8[port]]), (modulator, port))
    graph.connect(modulator, sent)
    run(graph, max_items)
    np.testing.assert_allclose(sent.items, symbols, atol=1e-6)
    assert [offset for _, offset in sent.tags] == [8] * len(layers)

    for taken in (1, len(layers)):
        demodulator = hqam.layer_demodulator(c, layers, format)
        sinks = receive(demodulator, symbols, dtypes[:taken], max_items=max_items)
        for sink, stream, item in zip(sinks, streams, at_symbol_8, strict=False):
            assert np.array_equal(sink.items, stream)
            assert sink.tags == [(0, 0), (8, item)]


@pytest.mark.parametrize("method", ["maxlog", "exact"])
@pytest.mark.parametrize("labeling", oracle.LABELINGS)
@pytest.mark.parametrize("layers", [(1, 6), (2, 2, 3)])
def test_soft_layers_are_columns_of_the_full_llrs(layers, labeling, method):
    c = Constellation.qam(128, alpha=2, labeling=labeling)
    samples = oracle.scattered(c.points, 300)
    expected = oracle.llrs(oracle.points(c.i_gains, c.q_gains, labeling), samples, 0.1, method)
    block = hqam.layer_demodulator(c, layers, "soft", noise_var=0.1, method=method)
    sinks = receive(block, samples, [np.float32] * len(layers))
    for sink, bits in zip(sinks, c.layer_bits(layers), strict=True):
        np.testing.assert_allclose(sink.items, expected[:, bits].ravel(), atol=1e-4)


@pytest.mark.parametrize("max_items", [4, 10**7])
@pytest.mark.parametrize("dtype", [np.float32, np.int8])
def test_the_soft_demodulator_takes_a_variance_for_each_symbol(dtype, max_items):
    c = Constellation.qam(64)
    samples, variances = oracle.scattered(c.points, 99), np.linspace(0.01, 1, 99)
    block = hqam.soft_demodulator(c, 5, dtype=dtype, scale=2)
    [sink] = receive(block, samples, [dtype], source(variances, np.float32), max_items=max_items)
    expected = 2 * oracle.llrs(c.points, samples, variances, "maxlog").ravel()
    if dtype == np.int8:
        expected = expected.clip(-127, 127)
    np.testing.assert_allclose(sink.items, expected, atol=0.501 if dtype == np.int8 else 1e-3)
    assert sink.tags == [(0, 0), (8, 48)]


def test_a_bad_variance_in_the_stream_ends_the_run_with_an_error():
    block = hqam.soft_demodulator(Constellation.qam(4), 1)
    receive(block, np.ones(9), [np.float32], source([1] * 8 + [0], np.float32))
    assert "above 0" in str(block.error)


def test_a_message_sets_the_variance_and_an_illegal_one_leaves_it(caplog):
    block, probe = hqam.soft_demodulator(Constellation.qam(2), 1), blocks.probe_signal_f()
    graph = gr.top_block()
    graph.connect(source([1], np.complex64, repeat=True), block, probe)
    graph.start(100)
    try:
        wait_until(lambda: probe.level() == 4)
        for value in (0.5, 0, -1.0, np.nan, "x"):
            post(block, "noise_var", value)
        wait_until(lambda: caplog.text.count("message dropped") == 4)
        seen = block.nitems_written(0)
        wait_until(lambda: probe.nitems_read(0) > seen + 100)
        assert probe.level() == 8
    finally:
        graph.stop()
        finish(graph)


def coded_errors(c, layers, esn0_db, soft, frames):
    """Each layer's BER after gr-fec's convolutional code."""
    graph, rng = gr.top_block(), np.random.default_rng(1)
    modulator = hqam.layer_modulator(c, layers, "bits")
    options = {"noise_var": 10 ** (-esn0_db / 10), "scale": "auto"} if soft else {}
    demodulator = hqam.layer_demodulator(c, layers, "soft" if soft else "bits", **options)
    graph.connect(modulator, hqam.awgn(esn0_db, seed=2), demodulator)
    sent, sinks, code = [], [], (1024, 7, 2, [109, 79])
    for port, size in enumerate(layers):
        sent.append(rng.integers(0, 2, frames * size * 1024))
        sinks.append(Sink(np.uint8))
        encoder = fec.extended_encoder(
            fec.cc_encoder_make(*code, 0, fec.CC_TERMINATED), None, puncpat="11"
        )
        decoder = fec.extended_decoder(
            fec.cc_decoder.make(*code, 0, -1, fec.CC_TERMINATED), None, puncpat="11"
        )
        signs = (
            []
            if soft
            else [blocks.uchar_to_float(), blocks.multiply_const_ff(2), blocks.add_const_ff(-1)]
        )
        graph.connect(source(sent[port], np.uint8), encoder, (modulator, port))
        graph.connect((demodulator, port), *signs, decoder, sinks[port])
    run(graph)
    received = [sink.items for sink in sinks]
    assert all(len(got) >= len(bits) - 4096 for got, bits in zip(received, sent, strict=True))
    return [np.mean(got != bits[: len(got)]) for got, bits in zip(received, sent, strict=True)]


def test_the_far_receiver_gets_the_base_layer_and_the_near_one_both():
    c = Constellation.qam(64, alpha=4)
    base, extra = coded_errors(c, (2, 4), 9, soft=True, frames=50)
    assert base == 0
    assert extra > 0.3
    assert coded_errors(c, (2, 4), 24, soft=True, frames=50) == [0, 0]


def soft_gain_db(c, layers, layer, snrs):
    def snr_for_1e_minus_3(soft):
        rates = np.array([coded_errors(c, layers, db, soft, frames=60)[layer] for db in snrs])
        assert rates[0] > 1e-3 > rates[-1]
        return np.interp(3, np.maximum.accumulate(-np.log10(rates + 1e-6)), snrs)

    return snr_for_1e_minus_3(soft=False) - snr_for_1e_minus_3(soft=True)


def test_soft_decoding_beats_hard_by_about_2_db():
    assert soft_gain_db(Constellation.qam(4), [2], 0, range(2, 7)) == pytest.approx(2, abs=0.5)


@pytest.mark.parametrize(("layer", "snrs"), [(0, range(3, 9)), (1, range(18, 24))])
def test_each_layer_gains_as_much_from_soft_decoding(layer, snrs):
    assert soft_gain_db(Constellation.qam(64, alpha=4), (2, 4), layer, snrs) > 2


@pytest.mark.parametrize("make", [hqam.layer_modulator, hqam.layer_demodulator])
@pytest.mark.parametrize(
    ("layers", "message"), [((2, 3), "add up to 6"), ((6, 0), "1 or more"), ((), "such as")]
)
def test_layers_that_do_not_fit_are_refused(make, layers, message):
    with pytest.raises(ValueError, match=message):
        make(Constellation.qam(64), layers)


@pytest.mark.parametrize(
    ("layers", "power"),
    [((2, 4), (0.8, 0.2)), ((1, 1), (0.5, 0.5)), ((1, 2, 3), (0.9, 0.09, 0.01)), ((3, 3), (99, 1))],
)
def test_superposed_layers_get_their_shares_of_the_power(layers, power):
    c = Constellation.superposed(layers, power)
    energies = np.square(c.i_gains + c.q_gains)
    shares = [energies[list(bits)].sum() for bits in c.layer_bits(layers)]
    np.testing.assert_allclose(shares, np.divide(power, sum(power)))


def test_natural_superposition_is_the_sum_of_two_signals():
    c = Constellation.superposed((2, 2), (0.9, 0.1), labeling="natural")
    far, near = c.layer_bits((2, 2))
    signs = 2.0 * oracle.to_bits(np.arange(16), 4) - 1
    expected = (0.9**0.5 * signs[:, far] + 0.1**0.5 * signs[:, near]) @ [1, 1j] / 2**0.5
    np.testing.assert_allclose(c.points, expected, atol=1e-6)


@pytest.mark.parametrize(
    ("layers", "power", "message"),
    [
        ((2, 4), (0.6, 0.4), "more than 1.8 times"),
        ((2, 2), (0.5, 0.5), "overlap"),
        ((1, 1), (0.2, 0.8), "weaker"),
        ((2, 3, 4), (1, 1, 1), "Layer 2"),
    ],
)
def test_shares_that_overlap_are_refused_with_ones_that_work(layers, power, message):
    with pytest.raises(ValueError, match=message) as refusal:
        Constellation.superposed(layers, power)
    suggested = eval(re.search(r"Shares of (.*) would do", str(refusal.value))[1])
    assert Constellation.superposed(layers, suggested).bits_per_symbol == sum(layers)
