"""Choose the link's mode that carries most to one to four receivers.

Picks order, layers, gains and code rates. Exits with 1 if a receiver cannot be served.
"""

import argparse
from typing import Any

import numpy as np

from ...analysis import thresholds
from ...analysis.planner import DECIMALS
from ...link.format import rates
from ...link.planning import Plan
from .. import air, options, output, planning, plots


def add_arguments(parser: argparse.ArgumentParser) -> None:
    planning.add_arguments(parser, "equal", required=True)
    parser.add_argument("--sym-rate", type=options.hertz, metavar="HZ", help="for rates in bit/s")
    plots.add_argument(parser, "draw the mode beside time sharing and the capacity")
    options.add_json(parser)


def _facts(args: argparse.Namespace, found: Plan) -> dict[str, Any]:
    c, carried = found.constellation, np.array(found.data_bits_per_symbol)
    (i, q), _ = output.typed_gains(c, DECIMALS)
    needed = [
        thresholds.threshold_db(c, found.layers, layer, rates.value_of(fec))
        for layer, fec in enumerate(found.fec)
    ]
    return {
        **output.describe(c),
        "i_gains": i,
        "q_gains": q,
        "layers": found.layers,
        "fec": found.fec,
        "esn0_db": args.esn0,
        "margin_db": planning.margin_db(args),
        "required_esn0_db": needed,
        "data_bits_per_symbol": carried,
        "bit_rates": args.sym_rate and carried * args.sym_rate,
        "score": found.score,
        "flags": planning.flags(found),
    }


def _print(found: Plan, facts: dict[str, Any]) -> None:
    print(output.title(found.constellation), end="\n\n")
    in_time = facts["bit_rates"] is not None
    headings = ["layer", "bits", "code", "has Es/N0", "needs", "data bits a symbol"]
    table = output.table(*headings, *["bit rate"] * in_time)
    for layer, bits in enumerate(found.layers):
        levels = (f"{facts[key][layer]:.1f} dB" for key in ("esn0_db", "required_esn0_db"))
        carried = [f"{found.data_bits_per_symbol[layer]:.3f}"]
        carried += [output.bit_rate(facts["bit_rates"][layer])] if in_time else []
        table.add_row(str(layer + 1), str(bits), found.fec[layer], *levels, *carried)
    output.print_table(table)
    print(f"\nScore {found.score:.3f}. Time sharing reaches 1 at most, even with perfect codes.")
    print(f"\nhqam tx {facts['flags']}", flush=True)


def run(args: argparse.Namespace) -> None:
    air.check_positive(args, "sym_rate")
    found = planning.planned(args)
    facts = _facts(args, found)
    with plots.drawing(args.plot, (7, 5)) as figure:
        if args.json:
            output.print_json(facts)
        else:
            _print(found, facts)
        if figure:
            carried = np.array(found.data_bits_per_symbol)
            name = f"This mode: score {found.score:.2f}"
            plots.rate_region(figure.subplots(), np.array(args.esn0), {name: carried[None]})
