"""Check every DVB-T mode against GNU Radio's own blocks, as tests/dvbt/test_stock.py does a few.

Without --all, each mode comes with one guard, and each HP rate with one LP rate, in turn.
"""

import argparse
import itertools

from gnuradio import gr
from gnuradio.hqam.dvbt.format.mode import ALPHAS, FFT_SIZES, GUARDS, ORDERS, RATES
from support import gr_dtv
from support.dvbt import mode_of


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true")
    every = parser.parse_args().all
    gr.logging().set_default_level(gr.log_levels.err)  # Its blocks warn about each buffer.
    guards = itertools.cycle(GUARDS)
    plain = [
        mode_of(qam, rate, 1, size, guard)
        for size, qam, rate in itertools.product(FFT_SIZES, ORDERS, RATES)
        for guard in (GUARDS if every else [next(guards)])
    ]
    for mode in plain:
        gr_dtv.assert_both_ways(mode)
    print(
        f"{len(plain)} modes: the samples are equal, and each receiver decodes the other's signal"
    )
    lp_rates = itertools.cycle((*RATES, RATES[0]))
    layered = [
        mode_of(qam, (hp, lp), alpha, size, next(guards))
        for size, qam, alpha, hp in itertools.product(FFT_SIZES, ORDERS[1:], ALPHAS, RATES)
        for lp in (RATES if every else [next(lp_rates)])
    ]
    for mode in layered:
        gr_dtv.assert_stock_decodes_hierarchy(mode)
    print(f"{len(layered)} hierarchical modes: stock blocks decode HP and LP")


if __name__ == "__main__":
    main()
