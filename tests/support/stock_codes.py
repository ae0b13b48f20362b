"""gr-fec's codes behind `soft_demodulator`, to see which scale each decoder wants."""

from functools import partial

import numpy as np
from gnuradio import fec, gr, hqam

from support.running import Sink, run_chain, source

_ALIST = f"{gr.prefix()}/share/gnuradio/fec/ldpc/n_0300_k_0152_gap_03.alist"
_CC = (1024, 7, 2, [109, 79], 0)
_TPC = ([3], [43], 26, 6, 9, 3)
# The (256, 128) polar code that freezes the bits of least polarisation weight.
_WEIGHTS = [sum(2 ** (j / 4) for j in range(8) if i >> j & 1) for i in range(256)]
_POLAR = (256, 128, sorted(np.argsort(_WEIGHTS)[:128].tolist()))
_ZEROS = [0] * 128
_polar = partial(fec.polar_encoder.make, *_POLAR, _ZEROS, False)
_tpc = partial(fec.tpc_encoder_make, *_TPC)

# What makes the encoder, and what the decoder.
CODES = {
    "cc_decoder": (
        partial(fec.cc_encoder_make, *_CC, fec.CC_TERMINATED),
        partial(fec.cc_decoder.make, *_CC, -1, fec.CC_TERMINATED),
    ),
    "ldpc_decoder": (
        partial(fec.ldpc_encoder_make, _ALIST),
        partial(fec.ldpc_decoder.make, _ALIST),
    ),
    "polar_decoder_sc": (_polar, partial(fec.polar_decoder_sc.make, *_POLAR, _ZEROS)),
    "polar_decoder_sc_list": (_polar, partial(fec.polar_decoder_sc_list.make, 8, *_POLAR, _ZEROS)),
    "polar_decoder_sc_systematic": (
        partial(fec.polar_encoder_systematic.make, *_POLAR),
        partial(fec.polar_decoder_sc_systematic.make, *_POLAR),
    ),
    **{
        f"tpc_decoder, type {kind}": (_tpc, partial(fec.tpc_decoder_make, *_TPC, 6, kind))
        for kind in range(5)
    },
    "repetition_decoder": (
        partial(fec.repetition_encoder_make, 512, 3),
        partial(fec.repetition_decoder.make, 512, 3, 0.5),
    ),
}


def ber(name, c, esn0_db, scale, bits):
    """Of about so many `bits`. Data and noise are the same in every call."""
    encoder, decoder = (make() for make in CODES[name])
    data = np.random.default_rng(0).integers(0, 2, bits)
    received = run_chain(
        source(data, np.uint8),
        fec.extended_encoder(encoder, None, puncpat="11"),
        hqam.modulator(c, "bits"),
        hqam.awgn(esn0_db, seed=1),
        hqam.soft_demodulator(c, 10 ** (-esn0_db / 10), scale=scale),
        fec.extended_decoder(decoder, None, puncpat="11"),
        Sink(np.uint8),
    ).items
    assert len(received) > bits / 2
    return np.mean(received != data[: len(received)])
