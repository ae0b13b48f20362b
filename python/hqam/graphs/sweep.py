"""Measure BER over Es/N0: each bit's with a real flowgraph, or each coded layer's."""

from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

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
from ..link.format.mode import Mode
from ..modem import checks
from ..modem.arrays import Array, Reals, word_dtype
from . import MAX_SYMBOLS, MIN_ERRORS, coded
from .points import Batch, Experiment, interval, per_bit_db
from .run import run

FIRST_BATCH, LARGEST_BATCH = 1 << 18, 1 << 24
ROUND_BATCHES = 64  # the most that one point has under way, which bounds the memory
# Handovers between the five threads cost a third of the time at the blocks' own buffer size.
LARGEST_CALL = 1 << 19


@dataclass(frozen=True, eq=False)
class BerPoint:
    """The result at one Es/N0. Arrays have one entry a bit, first bit first."""

    esn0_db: float
    symbols: int
    errors: Array
    theory: Reals

    @property
    def ebn0_db(self) -> float:
        return round(self.esn0_db - per_bit_db(len(self.errors)), 12)

    @property
    def ber(self) -> Reals:
        return self.errors / self.symbols

    @property
    def interval(self) -> tuple[Reals, Reals]:
        """The Clopper-Pearson 95% interval. With no errors, 0 to the one-sided 95% bound."""
        return interval(self.errors, self.symbols)

    @property
    def _events(self) -> Array:
        """What `min_errors` counts."""
        return self.errors

    def _plus(self, symbols: int, errors: Array) -> "BerPoint":
        return replace(self, symbols=self.symbols + symbols, errors=self.errors + errors)


def _count_errors(c: Constellation, batch: Batch) -> Array:
    seeds = batch.seeds.spawn(2)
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


def _experiment(
    c: Constellation, layers: ArrayLike | None, fec: str | Sequence[str] | None
) -> Experiment:
    if layers is not None or fec is not None:
        return coded.experiment(Mode.checked(c, layers, "none" if fec is None else fec))

    def point(esn0_db: float) -> BerPoint:
        return BerPoint(esn0_db, 0, np.zeros(c.bits_per_symbol, np.int64), c.ber(esn0_db))

    return Experiment(
        partial(_count_errors, c), point, c.bits_per_symbol, FIRST_BATCH, LARGEST_BATCH
    )


def _next_batches(
    test: Experiment, done: int, limit: int, fixed: bool
) -> Iterator[tuple[int, int]]:
    """The start and length of a point's batches in one round, which doubles its symbols."""
    step = ROUND_BATCHES * test.largest_batch
    end = min(limit, done + (step if fixed else min(step, max(done, test.first_batch))))
    for start in range(done, end, test.largest_batch):
        yield start, min(test.largest_batch, end - start)


def _results(
    test: Experiment, batches: list[Batch], executor: Executor | None
) -> Generator[Array, None, None]:
    if executor is None:
        yield from map(test.measure, batches)
        return
    futures = [executor.submit(test.measure, batch) for batch in batches]
    try:
        for future in futures:
            yield future.result()
    finally:
        for future in futures:
            future.cancel()


def simulate_ber(
    constellation: Constellation,
    esn0_db: ArrayLike | None = None,
    *,
    ebn0_db: ArrayLike | None = None,
    layers: ArrayLike | None = None,
    fec: str | Sequence[str] | None = None,
    symbols: int | None = None,
    min_errors: int = MIN_ERRORS,
    max_symbols: int = MAX_SYMBOLS,
    seed: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[list[Any]], object] | None = None,
) -> list[Any]:
    """Send random words through `modulator`, `awgn`, `demodulator` and `ber_meter`.

    A point stops once every bit has `min_errors`, or at `max_symbols`, unless `symbols` fixes the
    count. The work is cut into batches with seeds of their own, so a `seed` gives the same result
    with any `executor`, or none. `progress` gets the points so far after each batch.

    Give `esn0_db` or `ebn0_db`. Eb is the energy of a symbol over the data bits of all its layers.

    With `layers` or `fec`, as `link_tx` takes them, the data goes through the link's codes in whole
    frames. The result is then a `LayerPoint` in place of each `BerPoint`, and a layer stops once it
    has `min_errors` lost blocks.

    >>> [point] = simulate_ber(Constellation.qam(16), [12], symbols=100_000, seed=1)
    >>> point.ber.round(2).tolist(), point.theory.round(2).tolist()
    ([0.02, 0.04, 0.02, 0.04], [0.02, 0.04, 0.02, 0.04])
    >>> points = simulate_ber(Constellation.qam(4), ebn0_db=[0, 2], fec="ldpc-1/2", symbols=100_000)
    >>> [point.bler.tolist() for point in points]
    [[1.0], [0.0]]
    """
    if (esn0_db is None) == (ebn0_db is None):
        raise TypeError("Give either esn0_db or ebn0_db, such as esn0_db=[10, 15].")
    test = _experiment(checked(constellation), layers, fec)
    fixed = symbols is not None
    limit = checks.whole(symbols if fixed else max_symbols, "The number of symbols", 1)
    limit += -limit % test.unit
    min_errors = checks.whole(min_errors, "The number of errors", 1)
    entropy = np.random.SeedSequence(
        None if seed is None else checks.whole(seed, "seed", 0)
    ).entropy
    assert isinstance(entropy, int)
    if ebn0_db is not None:
        given = [checks.between(float(each), "Eb/N0", -280, 280) for each in np.ravel(ebn0_db)]
        esn0_db = np.add(given, per_bit_db(test.data_bits))
    points = [test.point(checks.esn0_db(float(each))) for each in np.ravel(np.asarray(esn0_db))]
    while work := [
        (
            index,
            Batch(
                point.esn0_db,
                length,
                np.random.SeedSequence(entropy, spawn_key=(index, start)),
                wanted,
            ),
        )
        for index, point in enumerate(points)
        if (wanted := fixed | (point._events < min_errors)).any()
        for start, length in _next_batches(test, point.symbols, limit, fixed)
    ]:
        with closing(_results(test, [batch for _, batch in work], executor)) as results:
            for (index, batch), counts in zip(work, results, strict=True):
                points[index] = points[index]._plus(batch.symbols, counts)
                if progress:
                    progress(list(points))
    return points
