"""The decoders at rate 1/2, on one thread, in data bits a second."""

import time
from functools import partial

import numpy as np
from gnuradio import blocks, fec, gr, hqam
from gnuradio.hqam import _kernels
from gnuradio.hqam.blocks.base.streams import array_source
from gnuradio.hqam.codes.convolutional import TAIL_BITS
from timing import Trial, repeated

ESN0_DB = 1.9  # 1 dB above the threshold
BLOCKS = 200
VITERBI_BITS = 4096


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


def _viterbi(rng: np.random.Generator, noise_var: float) -> Trial:
    """Terminated blocks of the same size as the stock decoder's."""
    air_bits = 2 * (VITERBI_BITS + TAIL_BITS)
    code = _kernels.ConvolutionalCode(VITERBI_BITS // 8, range(air_bits))
    data = rng.integers(0, 256, BLOCKS * VITERBI_BITS // 8, np.uint8)
    bits, decoded = np.empty(BLOCKS * air_bits, np.uint8), np.empty_like(data)
    code.encode(data, bits)
    llrs = _llrs(bits, noise_var, rng)
    decode = partial(code.decode, llrs, np.ones_like(llrs), decoded)
    decode()
    assert np.array_equal(decoded, data)
    return repeated(decode, 8 * data.size)


def _llrs(bits: np.ndarray, noise_var: float, rng: np.random.Generator) -> np.ndarray:
    received = 2.0 * bits - 1 + noise_var**0.5 * rng.standard_normal(bits.shape)
    return np.rint(8 / noise_var * received).clip(-127, 127).astype(np.int8)


def trials() -> dict[str, Trial]:
    code, rng, noise_var = (
        hqam.LdpcCode(8192, 16384),
        np.random.default_rng(0),
        10 ** (-ESN0_DB / 10),
    )
    data = rng.integers(0, 2, (BLOCKS, code.k), np.uint8)
    llrs = _llrs(code.encode(data), noise_var, rng)
    assert np.array_equal(code.decode(llrs)[0], data)
    # Viterbi's work does not depend on what it is given.
    soft = np.tile((llrs.ravel().astype(int) + 128).astype(np.uint8), 10)
    return {
        "LDPC decode": repeated(lambda: code.decode(llrs), data.size),
        "LDPC encode": repeated(lambda: code.encode(data), data.size),
        "Viterbi": _viterbi(rng, noise_var / 3),
        "cc_decoder": lambda: _stock(soft, VITERBI_BITS),
    }
