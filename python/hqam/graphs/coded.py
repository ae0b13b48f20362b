"""Measure each layer's errors behind the link's own codes, with perfect synchronisation."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .. import _kernels
from ..constellation import structure_of
from ..link.format import coding, frame, header, rates
from ..link.format.mode import Mode
from ..modem import layering
from ..modem.arrays import Array, Reals, word_dtype
from ..modem.noise import noise_source
from .points import Batch, Experiment, interval, per_bit_db

# In frames. A code near its threshold is slow, and an interrupt waits for the workers' batches.
FIRST_BATCH, LARGEST_BATCH = 2, 32


@dataclass(frozen=True, eq=False)
class LayerPoint:
    """The result at one Es/N0. Arrays have one entry a layer, strongest first.

    Attributes:
        symbols: Those sent. A layer's `bits` and `blocks` cover only the ones that it needed.
        errors: The wrong ones among the data `bits`, after decoding.
        block_errors: The `blocks` that failed their CRC.
        theory: The exact BER without a code.
        limit_esn0_db: Where the layer's mutual information meets its rate; infinite with no code.
    """

    esn0_db: float
    ebn0_db: float
    layers: layering.Layers
    fec: tuple[str, ...]
    symbols: int
    bits: Array
    errors: Array
    blocks: Array
    block_errors: Array
    theory: Reals
    limit_esn0_db: Reals

    @property
    def ber(self) -> Reals:
        return self.errors / self.bits

    @property
    def bler(self) -> Reals:
        return self.block_errors / self.blocks

    @property
    def bler_interval(self) -> tuple[Reals, Reals]:
        """As `BerPoint.interval`. A decoder's bit errors come in bursts, so they have none."""
        return interval(self.block_errors, self.blocks)

    @property
    def _events(self) -> Array:
        return self.block_errors

    def _plus(self, symbols: int, counts: Array) -> "LayerPoint":
        names = ("bits", "errors", "blocks", "block_errors")
        sums = {name: vars(self)[name] + each for name, each in zip(names, counts, strict=True)}
        return replace(self, symbols=self.symbols + symbols, **sums)


def _frame_symbols(mode: Mode) -> int:
    return mode.layout.full_groups * frame.PAYLOAD_GROUP


def _count_errors(mode: Mode, batch: Batch) -> Array:
    """For each layer, a column of bits, errors, blocks and block errors."""
    structure, size = structure_of(mode.constellation), _frame_symbols(mode)
    layer_bits = layering.split(structure.ranked_bits, mode.layers)
    data_seed, noise_seed = batch.seeds.spawn(2)
    rng, noise = np.random.default_rng(data_seed), noise_source(noise_seed)
    noise_var = structure.energy / 10 ** (batch.esn0_db / 10)
    clean, noisy = np.empty((2, size), np.complex64)
    counts = np.zeros((4, len(mode.layers)), np.int64)
    for number in range(batch.symbols // size):
        sent, words = {}, []
        for layer, (width, length) in enumerate(zip(mode.layers, mode.capacities, strict=True)):
            if batch.wanted[layer]:
                codec = coding.codec(
                    layer, mode.fec[layer], number % header.FRAME_NUMBERS, 0, length
                )
                data = rng.bytes(length)
                sent[layer] = codec, np.frombuffer(data, np.uint8)
                words.append(codec.encode(data, width, size))
            else:
                words.append(rng.integers(0, 2**width, size, word_dtype(width)))
        _kernels.modulate(structure.ranked_mapping, layering.merged(words, mode.layers), clean)
        noise.add(clean, noise_var, noisy)
        for layer, (codec, expected) in sent.items():
            blocks = codec.decode(structure, layer_bits[layer], coding.Payload(noisy, noise_var))
            got = np.frombuffer(b"".join(block.data for block in blocks), np.uint8)
            errors = np.count_nonzero(np.unpackbits(got ^ expected))
            lost = sum(not block.good for block in blocks)
            counts[:, layer] += 8 * len(expected), errors, len(blocks), lost
    return counts


def _limit_db(mode: Mode, layer: int) -> float:
    """The Es/N0 at which the layer's mutual information is what its code has to carry."""
    from scipy.optimize import brentq

    needed = mode.layers[layer] * rates.value_of(mode.fec[layer])

    def surplus(esn0_db: float) -> float:
        return mode.constellation.mutual_information(esn0_db, mode.layers)[layer] - needed

    return np.inf if mode.fec[layer] == "none" else brentq(surplus, -30, 300, xtol=1e-3)


def experiment(mode: Mode) -> Experiment:
    data_bits = float(np.dot(mode.layers, list(map(rates.value_of, mode.fec))))
    limits = np.array([_limit_db(mode, layer) for layer in range(len(mode.layers))])

    def point(esn0_db: float) -> LayerPoint:
        ebn0_db = round(esn0_db - per_bit_db(data_bits), 12)
        bits, errors, blocks, lost = np.zeros((4, len(mode.layers)), np.int64)
        theory = mode.constellation.ber(esn0_db, mode.layers)
        return LayerPoint(
            esn0_db, ebn0_db, mode.layers, mode.fec, 0, bits, errors, blocks, lost, theory, limits
        )

    size = _frame_symbols(mode)
    measure = partial(_count_errors, mode)
    return Experiment(measure, point, data_bits, FIRST_BATCH * size, LARGEST_BATCH * size, size)
