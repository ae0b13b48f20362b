"""How close the LDPC link comes to theory, through a channel with carrier and clock offsets."""

import argparse

import numpy as np
from gnuradio import hqam
from gnuradio.hqam.analysis import capacity
from gnuradio.hqam.cli import plots
from support.coded import Transmissions, delivered, limit_db, random_receivers
from support.loss import headers_decoded

QAM = hqam.Constellation.qam
RATES = ("1/4", "1/3", "1/2", "2/3", "3/4", "0.9")


def scores() -> None:
    print("Receivers  weights  layers  codes                    data bits a symbol  score")
    for esn0_db, weights in [((5, 25), (1, 4)), ((2, 28), (1, 5)), ((0, 20), (1, 6))]:
        mode = hqam.plan(esn0_db, weights, margin_db=0)
        rates = delivered(mode, esn0_db, frames=20, trials=12)
        print(esn0_db, weights, mode.layers, *mode.fec, rates.round(3), end="  ")
        print(f"{capacity.score(rates, esn0_db):.3f}", flush=True)


def draw(path: str) -> None:
    with plots.drawing(path, (7, 4.6)) as figure:
        modes = [hqam.plan((5, 25), (1, weight), 0) for weight in (1, 1.5, 2.2, 3, 4, 5.5, 8, 13)]
        points = np.array([delivered(each, (5, 25), frames=20, trials=4) for each in modes])
        plots.rate_region(figure.subplots(), np.array([5, 25]), {"gr-hqam, measured": points})


def thresholds() -> None:
    print("dB beyond the mutual information, for 1% of blocks lost. Rates:", *RATES)
    modes = [(f"{order}-QAM", QAM(order), None) for order in (4, 16, 64, 256, 1024, 4096)]
    layered = [
        ("16-QAM, alpha 2", QAM(16, alpha=2), (2, 2)),
        ("256-QAM, alpha 8", QAM(256, alpha=8), (2, 6)),
    ]
    for name, c, layers in [*modes, *layered]:
        sent = (Transmissions(c, layers, f"ldpc-{rate}") for rate in RATES)
        gaps = [
            [each.threshold_db(k) - limit_db(each.mode, k) for k in range(len(each.data))]
            for each in sent
        ]
        for layer, row in enumerate(np.transpose(gaps), 1):
            print(
                f"{name + f', layer {layer}' * bool(layers):28}",
                *(f"{gap:.2f}" for gap in row),
                flush=True,
            )


def headers() -> None:
    for esn0_db in (-2, -3):
        counts = [headers_decoded(esn0_db, cheap, 1000, "ldpc-1/2") for cheap in (False, True)]
        print(
            f"Headers read and sent at {esn0_db} dB: {counts[0]}, {counts[1]} with the cheap radio"
        )


def floors() -> None:
    for order, rate in [(4, "1/2"), (64, "2/3"), (256, "0.9")]:
        sent = Transmissions(QAM(order), None, f"ldpc-{rate}", frames=10)
        threshold, trials = sent.threshold_db(0), sent.trials_for(0, 100_000)
        lost = [1 - sent.received(0, threshold + above, trials) for above in (1.5, 20)]
        print(
            f"{order}-QAM, rate {rate}: of 100,000 blocks, 1.5 and 20 dB above, lost",
            *lost,
            flush=True,
        )


def plans() -> None:
    for seed in range(20):
        esn0_db, weights = random_receivers(seed)
        lost = []
        for margin_db in (1, 0):
            mode = hqam.plan(esn0_db, weights, margin_db)
            sent = Transmissions(mode.constellation, mode.layers, mode.fec, count=2)
            lost.append(
                [
                    round(100 - 100 * sent.received(k, db, sent.trials_for(k, 400)), 1)
                    for k, db in enumerate(esn0_db)
                ]
            )
        print(
            esn0_db, weights, mode.layers, f"lost {lost[0]}%, with no margin {lost[1]}%", flush=True
        )


def main() -> None:
    parts = {each.__name__: each for each in (scores, thresholds, headers, floors, plans)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--plot", metavar="F.png", help="draw measured modes beside time sharing")
    args = parser.parse_args()
    for name in [args.only] if args.only else parts:
        parts[name]()
    if args.plot:
        draw(args.plot)


if __name__ == "__main__":
    main()
