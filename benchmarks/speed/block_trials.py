"""Blocks with default settings, from a null source into a head and a null sink.

The head comes after the block. Before it, the small buffer between source and head sets the pace.
"""

import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr, hqam
from gnuradio.hqam.blocks.base.streams import array_source
from kernel_trials import QAM256, noisy
from timing import Trial

Chain = Callable[[], list[Any]]


def _item_size(signature: Any) -> int:
    return signature.sizeof_stream_item(0)


def _run(*chain: Any) -> float:
    """The seconds that a chain takes, with a null sink after it."""
    graph = gr.top_block()
    graph.connect(*chain, blocks.null_sink(_item_size(chain[-1].output_signature())))
    start = time.perf_counter()
    graph.run()
    return time.perf_counter() - start


def _speed(make: Chain, symbols: int, outputs_a_symbol: int = 1) -> float:
    chain = make()
    source = blocks.null_source(_item_size(chain[0].input_signature()))
    head = blocks.head(_item_size(chain[-1].output_signature()), symbols * outputs_a_symbol)
    head.set_min_output_buffer(1 << 21)  # Or its hand-over to the sink would set the pace.
    return symbols / _run(source, *chain, head)


def _from_memory(make: Chain, samples: np.ndarray) -> float:
    """On noisy symbols, which a source has to copy, where a null source gives only zeros."""
    return len(samples) / _run(array_source(samples), *make())


def _output(make: Chain, items: np.ndarray) -> np.ndarray:
    chain, graph = make(), gr.top_block()
    source = blocks.vector_source_c if items.dtype == np.complex64 else blocks.vector_source_b
    sinks = {1: blocks.vector_sink_b, 4: blocks.vector_sink_f, 8: blocks.vector_sink_c}
    last = sinks[_item_size(chain[-1].output_signature())]()
    graph.connect(source(items.tolist()), *chain, last)
    graph.run()
    return np.array(last.data())


def trials() -> dict[str, Trial]:
    c, (words, samples) = QAM256, noisy(QAM256, 4096)
    bits, step = np.unpackbits(words), 2 * c.i_gains[-1]
    unscaled = digital.constellation.NO_NORMALIZATION
    rectangular, with_table = (
        digital.constellation_rect(c.points.tolist(), [], 4, 16, 16, step, step, unscaled).base()
        for _ in range(2)
    )
    with_table.gen_soft_dec_lut(8)
    # Each contender, the millions of symbols to time it on, and its right answer.
    receivers: dict[str, tuple[Chain, int, np.ndarray]] = {
        "demodulator": (lambda: [hqam.demodulator(c)], 500, words),
        "demodulator, bits": (lambda: [hqam.demodulator(c, "bits")], 80, bits),
        "demodulator, packed": (lambda: [hqam.demodulator(c, "packed")], 500, words),
        "demodulator, low latency": (lambda: [hqam.demodulator(c, low_latency=True)], 20, words),
        "sar_demodulator + gray_decoder": (
            lambda: [hqam.sar_demodulator(c), hqam.gray_decoder(c)],
            300,
            words,
        ),
        "constellation_decoder_cb": (
            lambda: [digital.constellation_decoder_cb(rectangular)],
            25,
            words,
        ),
        "soft_demodulator": (lambda: [hqam.soft_demodulator(c, 0.01)], 60, bits),
    }
    result: dict[str, Trial] = {}
    for name, (make, millions, expected) in receivers.items():
        got = _output(make, samples)
        assert np.array_equal(got > 0 if expected is bits else got, expected), name
        result[name] = partial(_speed, make, millions * 10**6, len(expected) // len(samples))

    many = np.tile(samples, 8192)
    for name in ("demodulator", "constellation_decoder_cb"):
        result[f"{name}, from memory"] = partial(_from_memory, receivers[name][0], many)

    def stock_soft() -> list[Any]:
        return [digital.constellation_soft_decoder_cf(with_table)]

    right = np.mean((_output(stock_soft, samples) > 0) == bits)
    if right < 1:
        print(f"constellation_soft_decoder_cf gets {right:.1%} of the signs right with its table.")
    result["constellation_soft_decoder_cf"] = partial(_speed, stock_soft, 6 * 10**6, 8)

    def modulator(format: str) -> list[Any]:
        return [hqam.modulator(c, format)]

    for format, data in {"words": words, "bits": bits, "packed": words}.items():
        make = partial(modulator, format)
        assert np.array_equal(_output(make, data), c.points[words])
        result[f"modulator, {format}"] = partial(_speed, make, 80 * 10**6)

    # At 256-QAM a word is a byte, so packing shows only at another order.
    odd = hqam.Constellation.qam(128)
    odd_words, odd_samples = noisy(odd, 4096)
    packed = np.packbits(np.unpackbits(odd_words[:, None], axis=1)[:, 1:])
    assert np.array_equal(_output(lambda: [hqam.demodulator(odd, "packed")], odd_samples), packed)
    in_bytes = partial(_speed, lambda: [hqam.demodulator(odd, "packed")], 300 * 10**6)
    result["demodulator, packed 128-QAM"] = lambda: in_bytes() * 8 / 7
    return result


def latency_ms(low_latency: bool, sink_is_slow: bool, rate: float = 1e6) -> float:
    """How long a symbol spends in and around a modulator and a demodulator, at `rate` a second."""
    graph, first, last = gr.top_block(), blocks.copy(1), blocks.null_sink(1)
    modem = [make(QAM256, low_latency=low_latency) for make in (hqam.modulator, hqam.demodulator)]
    throttle = blocks.throttle(1, rate)
    throttle.set_max_noutput_items(1000)
    chain = [first, *modem, throttle] if sink_is_slow else [throttle, first, *modem]
    graph.connect(blocks.null_source(1), *chain, last)
    graph.start()
    waiting = []
    for _ in range(200):
        time.sleep(0.0037)
        waiting.append(-last.nitems_read(0) + first.nitems_written(0))
    graph.stop()
    graph.wait()
    return statistics.mean(waiting[50:]) / rate * 1e3
