import numpy as np
import pmt
import pytest
from gnuradio import blocks, channels, gr, hqam
from gnuradio.hqam import Constellation
from support import oracle
from support.running import Sink, dtype_of, run, source


def streams(count, rates, seed=0):
    rng = np.random.default_rng(seed)
    sent = rng.integers(0, 2 ** len(rates), count)
    flips = rng.random((count, len(rates))) < rates
    return sent, sent ^ oracle.to_words(flips, len(rates)), flips


def measure(sent, received, width, outputs=0, max_items=10**7, **options):
    meter, graph = hqam.ber_meter(Constellation.qam(2**width), **options), gr.top_block()
    for port, words in enumerate((sent, received)):
        graph.connect(source(words, dtype_of(width)), (meter, port))
    floats, messages = [Sink(np.float32) for _ in range(outputs)], blocks.message_debug()
    for port, sink in enumerate(floats):
        graph.connect((meter, port), sink)
    graph.msg_connect(meter, "report", messages, "store")
    run(graph, max_items)
    assert meter.error is None
    reports = [pmt.to_python(messages.get_message(i)) for i in range(messages.num_messages())]
    return meter, [sink.items for sink in floats], reports


@pytest.mark.parametrize("count", [5000, 300_001])
@pytest.mark.parametrize("delay", [0, 1, -3, 777, -2048])
@pytest.mark.parametrize("rates", [[0.01], [0, 0.001, 0.1, 0.3], [0.2] + [0.5] * 11])
def test_it_finds_the_delay_and_counts_every_error(rates, delay, count):
    sent, received, flips = streams(count, rates)
    early = max(-delay, 0)
    received = np.concatenate([np.zeros(max(delay, 0), int), received[early:]])
    meter, _, _ = measure(sent, received, len(rates))
    assert (meter.locked(), meter.delay(), meter.bits()) == (True, delay, len(sent) - early)
    assert np.array_equal(meter.errors(), flips[early:].sum(axis=0))
    np.testing.assert_allclose(meter.ber(), flips[early:].mean(axis=0))


@pytest.mark.parametrize("other", ["random", "zeros", "too late"])
def test_unrelated_streams_are_not_locked(other, caplog):
    sent = streams(200_000, [0] * 4)[0]
    received = {
        "random": streams(200_000, [0] * 4, seed=1)[0],
        "zeros": sent * 0,
        "too late": np.roll(sent, 3000),
    }[other]
    meter, [floats], reports = measure(sent, received, 4, outputs=1)
    assert (meter.locked(), meter.delay(), meter.bits()) == (False, None, 0)
    assert np.isnan(meter.ber()).all()
    assert np.isnan(floats).tolist() == [True] * 3
    assert {report["status"] for report in reports} == {"not locked"}
    assert "not locked" in caplog.text


@pytest.mark.parametrize("slip_at", [50_000, 50_100, 51_000])
def test_a_slip_is_found_and_adds_no_errors(slip_at):
    sent = streams(120_000, [0] * 6)[0]
    meter, _, reports = measure(sent, np.delete(sent, range(slip_at, slip_at + 5)), 6)
    assert (meter.delay(), meter.errors().sum()) == (-5, 0)
    assert meter.bits() >= len(sent) - 5 - 2 * 1024
    assert [report["locked"] for report in reports][:3] == [True, False, True]


@pytest.mark.parametrize("kind", ["text", "repeating", "constant", "silence first"])
def test_data_need_not_be_random(kind):
    noise = streams(30_000, [0] * 8)[0]
    sent = {
        "text": noise % 26 + 97,
        "repeating": np.tile(noise[:1000], 30),
        "constant": noise * 0 + 5,
        "silence first": np.concatenate([noise[:10_000] * 0, noise]),
    }[kind]
    meter, _, _ = measure(sent, np.concatenate([sent[:9], sent]), 8)
    assert (meter.delay(), meter.errors().sum()) == (0 if kind == "constant" else 9, 0)


@pytest.mark.parametrize("cumulative", [True, False])
def test_floats_and_messages_follow_the_count(cumulative):
    sent, received, flips = streams(35_000, [0.01, 0.1, 0.2])
    _, floats, reports = measure(
        sent, received, 3, outputs=2, max_items=2, interval=10_000, cumulative=cumulative
    )
    spans = [flips[0 if cumulative else end - 10_000 : end] for end in (10_000, 20_000, 30_000)]
    np.testing.assert_allclose(floats, np.transpose([s.mean(axis=0)[:2] for s in spans]), 1e-6)
    assert reports[-1]["bits"] == 30_000
    assert reports[-1]["errors"] == flips[:30_000].sum(axis=0).tolist()


def test_a_known_delay_counts_even_hopeless_streams():
    sent, received, flips = streams(5000, [0.5, 0.5])
    meter, _, _ = measure(sent, received[2:], 2, delay=-2)
    assert np.array_equal(meter.errors(), flips[2:].sum(axis=0))
    meter.reset()
    assert meter.bits() == 0


def test_it_aligns_behind_the_stock_channel_model():
    c, graph = Constellation.qam(64), gr.top_block()
    words, meter = source(streams(500_000, [0] * 6)[0], np.uint8), hqam.ber_meter(c)
    channel = channels.channel_model(taps=[1])
    graph.connect(words, hqam.modulator(c), channel, hqam.demodulator(c), (meter, 1))
    graph.connect(words, (meter, 0))
    run(graph)
    assert (meter.delay(), meter.errors().sum()) == (-3, 0)
    assert meter.bits() > 499_900
