"""Choose the gains that serve each layer's receiver best.

Finds the gains that make the smallest margin largest. Exits with 1 if a target is missed.
"""

import argparse

import numpy as np

from ...analysis.designer import DECIMALS, design
from .. import options, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, numbers = parser.add_argument, options.numbers
    options.add_layers(parser, required=True)
    about = "each receiver's, in dB"
    add("--esn0", type=options.decibel_list, required=True, metavar="12,32", help=about)
    add("--ber", type=numbers, default=[1e-3], metavar="B", help="one, or one a layer (1e-3)")
    options.add_labeling(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    with options.usage():
        found = design(args.layers, args.esn0, args.ber, labeling=args.labeling)
    c, margins = found.constellation, found.margins_db
    (i, q), flags = output.typed_gains(c, DECIMALS)
    targets, needed = np.broadcast_to(args.ber, len(margins)), args.esn0 - margins
    if args.json:
        output.print_json(
            {
                **output.describe(c),
                "i_gains": i,
                "q_gains": q,
                "layers": args.layers,
                "esn0_db": args.esn0,
                "ber": targets,
                "required_esn0_db": needed,
                "margins_db": margins,
            }
        )
    else:
        table = output.table("layer", "bits", "target BER", "has Es/N0", "needs", "margin")
        for layer, bits in enumerate(args.layers):
            levels = (
                f"{args.esn0[layer]:.2f} dB",
                f"{needed[layer]:.2f} dB",
                f"{margins[layer]:+.2f} dB",
            )
            table.add_row(str(layer + 1), str(bits), f"{targets[layer]:g}", *levels)
        output.print_table(table)
        print(f"\nCommand line:  {flags}")
        print(f"Companion:     I Gains {i}   Q Gains {q}", flush=True)
    if margins.min() < 0:
        raise ValueError(
            f"The best gains miss the targets by {-margins.min():.2f} dB. Raise each Es/N0 by "
            "that much, send fewer bits, or allow a higher BER."
        )
