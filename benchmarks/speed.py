"""The hard-decision kernel beside a copy, and the block beside GNU Radio's, at 256-QAM."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr, hqam
from timing import Trial, medians, repeated

SYMBOLS = 65536


def in_flowgraph(make: Callable[[], Any], symbols: int) -> Trial:
    def trial() -> float:
        graph = gr.top_block()
        graph.connect(blocks.null_source(8), blocks.head(8, symbols), make(), blocks.null_sink(1))
        start = time.perf_counter()
        graph.run()
        return symbols / (time.perf_counter() - start)

    return trial


def main() -> None:
    c = hqam.Constellation.qam(256)
    sent = np.random.default_rng(0).integers(0, 256, SYMBOLS, np.uint8)
    samples = c.modulate(sent)
    copy, words = np.empty_like(samples), np.empty_like(sent)
    stock = digital.qam_constellation(256, differential=False).base()
    speed = medians(
        {
            "copy": repeated(lambda: np.copyto(copy, samples), SYMBOLS),
            "kernel": repeated(lambda: c.demodulate(samples, out=words), SYMBOLS),
            "stock": in_flowgraph(lambda: digital.constellation_decoder_cb(stock), 20_000_000),
            "block": in_flowgraph(lambda: hqam.demodulator(c), 100_000_000),
        },
        rounds=7,
    )
    assert np.array_equal(words, sent)
    for ours, other in (("kernel", "copy"), ("block", "stock")):
        print(
            f"{ours} {speed[ours] / 1e6:.0f} Msym/s, {other} {speed[other] / 1e6:.0f} Msym/s, "
            f"ratio {speed[ours] / speed[other]:.2f}"
        )


if __name__ == "__main__":
    main()
