"""The measurements behind `hqam paper`."""

import timeit
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _kernels
from ..constellation import Constellation
from ..modem.noise import noise_source
from .error_counter import count_errors

PLAIN, STRETCHED = (Constellation.qam(128, stretch=r) for r in (1, 2))
# The paper counts sub-channels from a word's last bit.
SUBCHANNELS = {7: "best of I", 5: "worst of I", 4: "best of Q", 1: "worst of Q"}
LOWEST_BER = 1e-5
ESN0_DB = np.arange(14.0, 33)
BATCH = 1 << 18


def bit_of(subchannel: int) -> int:
    return STRETCHED.bits_per_symbol - subchannel


def shown_bits(esn0_db: float) -> list[int]:
    """The bits whose curves are still above the lowest BER, or have just crossed it."""
    before = STRETCHED.ber(esn0_db - 1)
    return [bit for bit in map(bit_of, SUBCHANNELS) if before[bit] >= LOWEST_BER]


def symbols_needed(esn0_db: float, errors: int) -> int:
    rarest = max(STRETCHED.ber(esn0_db)[shown_bits(esn0_db)].min(), LOWEST_BER / 2)
    return int(max(errors / rarest, 1000 * errors))


def ber_point(
    esn0_db: float, symbols: int, seed: int, advance: Callable[[int], object]
) -> dict[str, Any]:
    """Count each bit's errors with both detectors, on the same noisy samples."""
    c, width = STRETCHED, STRETCHED.bits_per_symbol
    data_seed, noise_seed = np.random.SeedSequence([seed, int(esn0_db)]).spawn(2)
    data, noise = np.random.default_rng(data_seed), noise_source(noise_seed)
    errors, disagreements = np.zeros((2, width), np.int64), 0
    for start in range(0, symbols, BATCH):
        sent = data.integers(0, 2**width, min(BATCH, symbols - start), np.uint8)
        samples = np.empty(len(sent), np.complex64)
        noise.add(c.modulate(sent), 10 ** (-esn0_db / 10), samples)
        decided = c.gray_decode(c.zigzag(samples)), c.search_table(samples)
        errors += [count_errors(sent, words, width, BATCH)[0] for words in decided]
        disagreements += int(np.count_nonzero(decided[0] != decided[1]))
        advance(len(sent))
    return {
        "esn0_db": esn0_db,
        "symbols": symbols,
        "sar_errors": errors[0],
        "table_errors": errors[1],
        "disagreements": disagreements,
        "theory": c.ber(esn0_db),
    }


def _ns_per_symbol(detect: Callable[[], object], symbols: int) -> float:
    return float(np.median(timeit.repeat(detect, number=1, repeat=7))) / symbols * 1e9


def complexity(order: int) -> dict[str, Any]:
    c = Constellation.qam(order)
    table = c.points
    samples = np.random.default_rng(0).choice(table, 65536)
    words, few = c.demodulate(samples), max(64, 2**20 // order)
    times = []
    best, *_, plainest = _kernels.current_target(), *_kernels.targets()
    for target in (plainest, best):
        _kernels.use_target(target)
        times.append(_ns_per_symbol(lambda: c.demodulate(samples, out=words), len(samples)))
    return {
        "order": order,
        "comparisons": c.bits_per_symbol,
        "sar_bytes": np.array(c.i_gains + c.q_gains, np.float32).nbytes,
        "sar_ns": times[1],
        "sar_scalar_ns": times[0],
        "table_bytes": table.nbytes,
        "table_ns": _ns_per_symbol(
            lambda: _kernels.search_table(table, samples[:few], words[:few]), few
        ),
    }


def remarks() -> dict[str, Any]:
    """What the formula says of the paper's two remarks on the stretch."""
    plain, stretched = (c.required_esn0_db(LOWEST_BER) for c in (PLAIN, STRETCHED))
    return {
        "stretch_gain_db": (plain - stretched)[bit_of(5)],
        "papr_db": {
            "8": Constellation.qam(8).papr_db,
            "8 stretched": Constellation.qam(8, stretch=2).papr_db,
            "16": Constellation.qam(16).papr_db,
            "128": PLAIN.papr_db,
            "128 stretched": STRETCHED.papr_db,
            "256": Constellation.qam(256).papr_db,
        },
    }
