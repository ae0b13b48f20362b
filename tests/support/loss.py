"""How much more Es/N0 than the exact formula the link needs for an uncoded BER of 1e-3.

Each trial is a short transmission through a channel of its own, so acquisition is included.
Half the trials have the largest carrier and clock offsets. A lost frame counts as half wrong.
"""

import numpy as np
from gnuradio.hqam import Constellation

from support.air import capacity, receive, transmit
from support.channel import Channel, cheap_radio, offsets

BER = 1e-3
FRAMES = 3


def measure_ber(c: Constellation, esn0_db: float, cheap: bool, trials: int) -> float:
    rng, wrong = np.random.default_rng(c.bits_per_symbol), 0
    size = FRAMES * capacity(c.bits_per_symbol, "none")
    for trial in range(trials):
        data = rng.bytes(size)
        impairments = offsets(rng, extreme=trial % 2 == 0) | (cheap_radio(rng) if cheap else {})
        samples = Channel(esn0_db, **impairments)(transmit(c, [data], fec="none"), rng)
        [got], _ = receive(samples, keep_bad=True)
        wrong += (int.from_bytes(data) ^ int.from_bytes(got.ljust(size, b"\0"))).bit_count()
    return wrong / (8 * size * trials)


def ideal_db(c: Constellation, ber: float = BER) -> float:
    return float(c.required_esn0_db(ber, [c.bits_per_symbol])[0])


def loss_db(c: Constellation, cheap: bool, trials: int) -> float:
    """Home in on the Es/N0 that gives the BER, by the slope of the ideal curve."""
    loss = 0.0
    for _ in range(3):
        loss += ideal_db(c) - ideal_db(c, measure_ber(c, ideal_db(c) + loss, cheap, trials))
    return loss


def headers_decoded(esn0_db: float, cheap: bool, trials: int, fec: str = "1/2") -> tuple[int, int]:
    """How many headers of transmissions of 1 byte decode, and how many were sent."""
    rng, decoded = np.random.default_rng(0), 0
    for trial in range(trials):
        impairments = offsets(rng, extreme=trial % 2 == 0) | (cheap_radio(rng) if cheap else {})
        sent = transmit(Constellation.qam(256), [rng.bytes(1)], fec=fec)
        # Without the silent tail, Es is the energy of the symbols that are sent.
        decoded += receive(Channel(esn0_db, **impairments)(sent[:-192], rng))[1]["frames"]
    return decoded, 2 * trials
