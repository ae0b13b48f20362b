"""Print how long a small packet takes over a continuous link that a throttle paces.

The time is counted in samples through the throttle, from handing the packet to `link_tx` until it
leaves `link_rx`.
"""

import argparse

import numpy as np
from gnuradio.hqam import Constellation
from support.latency import delays_in_symbols

CASES = [
    ("QPSK, 1/2", Constellation.qam(4), (2,), "1/2"),
    ("64-QAM, 3/4", Constellation.qam(64), (6,), "3/4"),
    ("16-QAM, ldpc-1/2", Constellation.qam(16), (4,), "ldpc-1/2"),
    ("64-QAM, 1/2, beside a full layer", Constellation.qam(64), (2, 4), "1/2"),
    ("64-QAM, ldpc-1/2, beside a full layer", Constellation.qam(64), (2, 4), "ldpc-1/2"),
    ("BPSK, 1/2", Constellation.qam(2), (1,), "1/2"),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sym-rate", type=float, default=250e3)
    parser.add_argument("--packets", type=int, default=100)
    args = parser.parse_args()
    print(f"{'Milliseconds: median, 95%':40} {'default':>12} {'low_latency':>12}")
    for name, *mode in CASES:
        cells = []
        for low_latency in (False, True):
            delays = delays_in_symbols(*mode, low_latency, args.sym_rate, args.packets)
            cells.append(
                "{:.0f}, {:.0f}".format(*np.percentile(delays, [50, 95]) / args.sym_rate * 1e3)
            )
        print(f"{name:40} {cells[0]:>12} {cells[1]:>12}", flush=True)


if __name__ == "__main__":
    main()
