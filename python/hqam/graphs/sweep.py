"""Measure BER over Es/N0 with a real flowgraph."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..blocks.awgn import awgn
from ..blocks.base.block import gr, widen_buffers
from ..blocks.base.constellation import checked
from ..blocks.base.streams import array_source
from ..blocks.ber_meter import ber_meter
from ..blocks.demodulator import demodulator
from ..blocks.modulator import modulator
from ..constellation import Constellation, structure_of
from ..modem import checks
from ..modem.arrays import Array, Reals, word_dtype
from . import MAX_SYMBOLS, MIN_ERRORS
from .run import run

FIRST_BATCH, LARGEST_BATCH = 1 << 18, 1 << 24
ROUND_BATCHES = 64  # the most that one point has under way, which bounds the memory
# Handovers between the five threads cost a third of the time at the blocks' own buffer size.
LARGEST_CALL = 1 << 19
CONFIDENCE = 0.95


@dataclass(frozen=True, eq=False)
class BerPoint:
    """The result at one Es/N0. Arrays have one entry a bit, first bit first."""

    esn0_db: float
    symbols: int
    errors: Array
    theory: Reals

    @property
    def ber(self) -> Reals:
        return self.errors / self.symbols

    @property
    def interval(self) -> tuple[Reals, Reals]:
        """The Clopper-Pearson 95% interval. With no errors, 0 to the one-sided 95% bound."""
        from scipy.special import betaincinv

        wrong, right = self.errors, self.symbols - self.errors
        tail = (1 - CONFIDENCE) / np.where(wrong, 2, 1)
        low = betaincinv(np.maximum(wrong, 1), right + 1, tail)
        high = betaincinv(wrong + 1, np.maximum(right, 1), 1 - tail)
        return np.where(wrong, low, 0), np.where(right, high, 1)


@dataclass(frozen=True)
class _Batch:
    constellation: Constellation
    esn0_db: float
    symbols: int
    entropy: int
    point: int
    start: int


def _count_errors(batch: _Batch) -> Array:
    c = batch.constellation
    seeds = np.random.SeedSequence(batch.entropy, spawn_key=(batch.point, batch.start)).spawn(2)
    dtype = word_dtype(c.bits_per_symbol)
    raw = np.random.SFC64(seeds[0]).random_raw(batch.symbols * dtype.itemsize // 8 + 1)
    words = raw.view(dtype)[: batch.symbols]
    words &= 2**c.bits_per_symbol - 1
    source = array_source(words)
    chain = [
        modulator(c),
        awgn(batch.esn0_db, 1, seeds[1], signal_power=structure_of(c).energy),
        demodulator(c),
    ]
    meter = ber_meter(c, delay=0, interval=LARGEST_BATCH)
    for block in (*chain, meter):
        widen_buffers(block, min(LARGEST_CALL, batch.symbols // 16))
    graph = gr.top_block()
    graph.connect(source, *chain, (meter, 1))
    graph.connect(source, (meter, 0))
    run(graph, [source, *chain, meter])
    if meter.bits() != batch.symbols:
        raise RuntimeError(f"The flowgraph ended after {meter.bits()} of {batch.symbols} symbols.")
    return meter.errors()


def _next_batches(done: int, limit: int, fixed: bool) -> Iterator[tuple[int, int]]:
    """The start and length of a point's batches in one round, which doubles its symbols."""
    step = ROUND_BATCHES * LARGEST_BATCH
    end = min(limit, done + (step if fixed else min(step, max(done, FIRST_BATCH))))
    for start in range(done, end, LARGEST_BATCH):
        yield start, min(LARGEST_BATCH, end - start)


def _results(batches: list[_Batch], executor: Executor | None) -> Generator[Array, None, None]:
    if executor is None:
        yield from map(_count_errors, batches)
        return
    futures = [executor.submit(_count_errors, batch) for batch in batches]
    try:
        for future in futures:
            yield future.result()
    finally:
        for future in futures:
            future.cancel()


def simulate_ber(
    constellation: Constellation,
    esn0_db: ArrayLike,
    *,
    symbols: int | None = None,
    min_errors: int = MIN_ERRORS,
    max_symbols: int = MAX_SYMBOLS,
    seed: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[list[BerPoint]], object] | None = None,
) -> list[BerPoint]:
    """Send random words through `modulator`, `awgn`, `demodulator` and `ber_meter`.

    A point stops once every bit has `min_errors`, or at `max_symbols`, unless `symbols` fixes the
    count. The work is cut into batches with seeds of their own, so a `seed` gives the same result
    with any `executor`, or none. `progress` gets the points so far after each batch.

    >>> [point] = simulate_ber(Constellation.qam(16), [12], symbols=100_000, seed=1)
    >>> point.ber.round(2).tolist(), point.theory.round(2).tolist()
    ([0.02, 0.04, 0.02, 0.04], [0.02, 0.04, 0.02, 0.04])
    """
    c = checked(constellation)
    fixed = symbols is not None
    limit = checks.whole(symbols if fixed else max_symbols, "The number of symbols", 1)
    min_errors = checks.whole(min_errors, "The number of errors", 1)
    entropy = np.random.SeedSequence(
        None if seed is None else checks.whole(seed, "seed", 0)
    ).entropy
    assert isinstance(entropy, int)
    snrs = [checks.esn0_db(float(each)) for each in np.ravel(esn0_db)]
    points = [BerPoint(snr, 0, np.zeros(c.bits_per_symbol, np.int64), c.ber(snr)) for snr in snrs]
    while batches := [
        _Batch(c, point.esn0_db, length, entropy, index, start)
        for index, point in enumerate(points)
        if fixed or point.errors.min() < min_errors
        for start, length in _next_batches(point.symbols, limit, fixed)
    ]:
        with closing(_results(batches, executor)) as results:
            for batch, errors in zip(batches, results, strict=True):
                old = points[batch.point]
                points[batch.point] = replace(
                    old, symbols=old.symbols + batch.symbols, errors=old.errors + errors
                )
                if progress:
                    progress(list(points))
    return points
