"""Print the Es/N0 at which each of gr-fec's decoders has a BER of 1e-3, for several `scale`s.

Arguments: the QAM's order, 16 unless given, and the start of the decoders' names.
"""

import math
import sys
from functools import cache

from gnuradio.hqam import Constellation
from support.stock_codes import CODES, ber

SCALES = ("auto", 0.3, 0.5, 1)
TARGET, STEP_DB = 1e-3, 0.5


def needed_db(name: str, c: Constellation, scale: float | str, db: float) -> float:
    """Searches from `db` on, up or down."""
    bits = 60_000 if name.startswith("tpc") else 300_000  # That decoder is slow.

    @cache
    def excess(db: float) -> float:
        return math.log((ber(name, c, db, scale, bits) + 1 / bits) / TARGET)

    last_db = db + 10
    while excess(db) <= 0:
        db -= STEP_DB
    while excess(db + STEP_DB) > 0:
        db += STEP_DB
        if db > last_db:
            return math.inf
    return db + STEP_DB * excess(db) / (excess(db) - excess(db + STEP_DB))


def main() -> None:
    order, prefix = int(sys.argv[1]) if sys.argv[1:] else 16, "".join(sys.argv[2:])
    c = Constellation.qam(order)
    start_db = 3 * c.bits_per_symbol - 2.5
    print(f"{f'{order}-QAM':28}", *(f"{scale:>6}" for scale in SCALES))
    for name in CODES:
        if name.startswith(prefix):
            row = [needed_db(name, c, scale, start_db) for scale in SCALES]
            print(f"{name:28}", *(f"{db:6.2f}" for db in row), flush=True)


if __name__ == "__main__":
    main()
