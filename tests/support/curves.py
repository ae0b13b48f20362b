"""Read a threshold off the coded curves."""

import numpy as np
from gnuradio.hqam import simulate_ber
from gnuradio.hqam.link.format.mode import Mode

from support.coded import limit_db


def threshold_db(c, layers, fec, layer, blocks=1000):
    """The Es/N0 at which a layer loses 1% of its blocks, between two that are 0.1 dB apart."""
    [probe] = simulate_ber(c, 60, layers=layers, fec=fec, symbols=1)
    symbols = blocks * probe.symbols // probe.blocks[layer]
    db, before = limit_db(Mode.checked(c, layers, fec), layer) + 0.3, 1.0
    while True:
        options = {"min_errors": blocks // 50, "max_symbols": symbols, "seed": 1}
        [point] = simulate_ber(c, db, layers=layers, fec=fec, **options)
        if (lost := max(point.bler[layer], 1 / blocks)) <= 0.01:
            return db - 0.1 * np.log(0.01 / lost) / np.log(before / lost)
        db, before = db + 0.1, lost
