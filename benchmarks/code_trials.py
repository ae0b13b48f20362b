"""The decoders at rate 1/2, on one thread, in data bits a second."""

import time

import numpy as np
from gnuradio import blocks, fec, gr, hqam
from gnuradio.hqam import _kernels
from gnuradio.hqam.blocks.base.streams import array_source
from timing import Trial, repeated

ESN0_DB = 1.9  # 1 dB above the threshold
BLOCKS = 200


def _stock(soft: np.ndarray, bits: int) -> float:
    """The decoder's own thread is the only busy one."""
    code = fec.cc_decoder.make(bits, 7, 2, [109, 79], 0, -1, fec.CC_TERMINATED, False)
    graph, sink = gr.top_block(), blocks.null_sink(1)
    decoder = fec.decoder(code, 1, 1)
    decoder.set_min_output_buffer(1 << 20)
    graph.connect(array_source(soft), decoder, sink)
    start = time.perf_counter()
    graph.run()
    return sink.nitems_read(0) / (time.perf_counter() - start)


def _on(target: str, trial: Trial) -> Trial:
    def limited() -> float:
        _kernels.use_target(target)
        try:
            return trial()
        finally:
            _kernels.use_target(_kernels.targets()[0])

    return limited


def trials() -> dict[str, Trial]:
    code, rng, noise_var = (
        hqam.LdpcCode(8192, 16384),
        np.random.default_rng(0),
        10 ** (-ESN0_DB / 10),
    )
    data = rng.integers(0, 2, (BLOCKS, code.k), np.uint8)
    received = 2.0 * code.encode(data) - 1 + noise_var**0.5 * rng.standard_normal((BLOCKS, code.n))
    llrs = np.rint(8 / noise_var * received).clip(-127, 127).astype(np.int8)
    assert np.array_equal(code.decode(llrs)[0], data)
    # Viterbi's work does not depend on what it is given.
    soft = np.tile((llrs.ravel().astype(int) + 128).astype(np.uint8), 10)
    decode = repeated(lambda: code.decode(llrs), data.size)
    return {
        "LDPC decode": decode,
        **({"LDPC decode, AVX2": _on("AVX2", decode)} if "AVX2" in _kernels.targets() else {}),
        "LDPC encode": repeated(lambda: code.encode(data), data.size),
        "cc_decoder": lambda: _stock(soft, 4096),
    }
