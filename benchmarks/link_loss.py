"""Print the link's loss against theory, and how many headers it reads at low Es/N0."""

from gnuradio.hqam import Constellation
from support.loss import headers_decoded, loss_db


def main() -> None:
    plain = [(f"{order}-QAM", Constellation.qam(order)) for order in (2, 4, 16, 64, 256)]
    dense = [(f"{order}-QAM", Constellation.qam(order)) for order in (1024, 4096)]
    shaped = [
        ("128-QAM, stretch 2", Constellation.qam(128, stretch=2)),
        ("256-QAM, stretch 2", Constellation.qam(256, stretch=2)),
        ("64-QAM, alpha 4", Constellation.qam(64, alpha=4)),
    ]
    print(f"{'Loss in dB':22} {'offsets':>8} {'cheap radio':>12}")
    for name, c in plain + shaped + dense:
        trials = 96 // c.bits_per_symbol + 16
        cheap = f"{loss_db(c, True, trials):.2f}" if c.bits_per_symbol <= 8 else "-"
        print(f"{name:22} {loss_db(c, False, trials):8.2f} {cheap:>12}", flush=True)
    for esn0_db in (3, 2, 1):
        counts = [
            "{} of {}".format(*headers_decoded(esn0_db, each, 1000)) for each in (False, True)
        ]
        print(f"Headers at {esn0_db} dB: {counts[0]}, and {counts[1]} with the cheap radio")


if __name__ == "__main__":
    main()
