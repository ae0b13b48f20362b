"""List a constellation's sub-channels, and draw its points, thresholds and gains."""

import argparse
from typing import Any

from ...constellation import Constellation, structure_of
from .. import options, output, plots


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_layers(parser, required=False)
    parser.add_argument(
        "--ber", type=options.number, default=1e-5, metavar="B", help="for the Es/N0 needed (1e-5)"
    )
    plots.add_argument(parser, "draw the constellation")
    options.add_json(parser)
    options.add_constellation(parser)


def _facts(c: Constellation, layers: list[int], ber: float) -> dict[str, Any]:
    groups = c.layer_bits(layers)
    layer_of = {bit: number for number, bits in enumerate(groups, 1) for bit in bits}
    by_bit, by_layer = c.required_esn0_db(ber), c.required_esn0_db(ber, layers)
    return {
        **output.describe(c),
        "ber": ber,
        "bits": [
            {
                "bit": bit,
                "axis": "IQ"[each.axis],
                "gain": each.gain,
                "layer": layer_of[bit],
                "required_esn0_db": by_bit[bit],
            }
            for bit, each in enumerate(structure_of(c).subchannels)
        ],
        "layers": [
            {"bits": bits, "required_esn0_db": needed}
            for bits, needed in zip(groups, by_layer, strict=True)
        ],
    }


def _print(c: Constellation, facts: dict[str, Any]) -> None:
    print(f"{output.title(c)}\nPAPR {c.papr_db:.2f} dB\n")
    needs = f"Es/N0 for BER {facts['ber']:g}"
    table = output.table("bit", "axis", "gain", "layer", needs)
    for row in facts["bits"]:
        gain, needed = f"{row['gain']:#.4g}", f"{row['required_esn0_db']:.2f} dB"
        table.add_row(str(row["bit"]), row["axis"], gain, str(row["layer"]), needed)
    output.print_table(table)
    print()
    table = output.table("layer", "its bits", needs)
    for number, row in enumerate(facts["layers"], 1):
        bits = " ".join(map(str, row["bits"]))
        table.add_row(str(number), bits, f"{row['required_esn0_db']:.2f} dB")
    output.print_table(table)


def run(args: argparse.Namespace) -> None:
    c = options.constellation(args)
    with options.usage():
        facts = _facts(c, args.layers or [c.bits_per_symbol], args.ber)
    with plots.drawing(args.plot, (11, 5.6)) as figure:
        if args.json:
            output.print_json(facts)
        else:
            _print(c, facts)
        if figure:
            left, right = figure.subplots(1, 2, width_ratios=[3, 2])
            plots.points(left, c)
            plots.gain_profile(right, c)
            figure.suptitle(output.title(c), wrap=True)
