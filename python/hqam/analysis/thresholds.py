"""How much signal the link's LDPC codes need, for 1% of blocks lost.

With exact LLRs, a code needs about the same mutual information a bit on any constellation. The
constants are fitted to what `benchmarks/run coded_link` measures, acquisition included.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..constellation import Constellation
from ..modem.arrays import Reals

# What the receiver's estimates of phase, clock and echoes cost.
_RECEIVER_LOSS_DB = 0.15
# The noise that the pulses and a clock offset of 50 ppm add by themselves.
_OWN_NOISE = 3e-6


def at_decoder_db(esn0_db: ArrayLike) -> Reals:
    """What is left of this Es/N0 after the receiver."""
    noise_var = 10 ** ((_RECEIVER_LOSS_DB - np.asarray(esn0_db, float)) / 10) + _OWN_NOISE
    return np.asarray(-10 * np.log10(noise_var), float)


def needed_information(rate: ArrayLike, layers: tuple[int, ...], layer: int) -> Reals:
    """For each of a layer's bits."""
    rate = np.asarray(rate, float)
    # Where bits differ more in strength, the interleaver gains more by giving the data the best.
    # Not so under weaker layers, which rather erase a few bits than blur them all.
    bits = layers[layer] if layer == len(layers) - 1 else min(layers[layer], 2)
    return rate + (0.12 * bits**-0.2 + 0.025 * (1 - rate)) * np.sqrt(rate * (1 - rate))


def threshold_db(c: Constellation, layers: tuple[int, ...], layer: int, rate: float) -> float:
    """The Es/N0 that a layer needs. It is infinite if none is enough."""
    from scipy.optimize import brentq

    def surplus(esn0_db: float) -> float:
        has = c.mutual_information(at_decoder_db(esn0_db), layers)[layer]
        return has - layers[layer] * needed_information(rate, layers, layer)

    return brentq(surplus, -20, 70, xtol=0.005) if surplus(70) > 0 else np.inf
