"""Print the Es/N0 for 1% of blocks lost: on the coded curves, and on the whole link."""

from gnuradio.hqam import Constellation
from support.coded import Transmissions
from support.curves import threshold_db

MODES = [
    (4, 1, (2,), "ldpc-1/4"),
    (4, 1, (2,), "ldpc-1/3"),
    (4, 1, (2,), "ldpc-1/2"),
    (4, 1, (2,), "1/2"),
    (16, 1, (4,), "ldpc-3/4"),
    (64, 2, (2, 4), "ldpc-1/2,3/4"),
    (256, 8, (2, 6), "ldpc-2/3,ldpc-0.9"),
    (4096, 1, (12,), "ldpc-2/3"),
]


def main() -> None:
    print(f"{'Mode':48} {'curve':>6} {'link':>6} {'apart':>6}")
    for order, alpha, layers, fec in MODES:
        c = Constellation.qam(order, alpha=alpha)
        sent = Transmissions(c, layers, fec)
        for layer in range(len(layers)):
            curve, link = threshold_db(c, layers, fec, layer), sent.threshold_db(layer)
            name = f"{order}-QAM, alpha {alpha}, layer {layer + 1}, {sent.mode.fec[layer]}"
            print(f"{name:48} {curve:6.2f} {link:6.2f} {link - curve:6.2f}", flush=True)


if __name__ == "__main__":
    main()
