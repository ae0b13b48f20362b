"""List a constellation's sub-channels, and draw its points, thresholds and gains."""

import argparse
from typing import Any

from ..constellation import Constellation
from . import _options, _output, _plots


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_layers(parser, required=False)
    parser.add_argument(
        "--ber", type=_options.number, default=1e-5, metavar="B", help="for the Es/N0 needed (1e-5)"
    )
    _plots.add_argument(parser, "draw the constellation")
    _options.add_json(parser)
    _options.add_constellation(parser)


def _facts(c: Constellation, layers: list[int], ber: float) -> dict[str, Any]:
    groups = c.layer_bits(layers)
    layer_of = {bit: number for number, bits in enumerate(groups, 1) for bit in bits}
    by_bit, by_layer = c.required_esn0_db(ber), c.required_esn0_db(ber, layers)
    return {
        **_output.describe(c),
        "ber": ber,
        "bits": [
            {
                "bit": bit,
                "axis": "IQ"[each.axis],
                "gain": each.gain,
                "layer": layer_of[bit],
                "required_esn0_db": by_bit[bit],
            }
            for bit, each in enumerate(c._subchannels)
        ],
        "layers": [
            {"bits": bits, "required_esn0_db": needed}
            for bits, needed in zip(groups, by_layer, strict=True)
        ],
    }


def _print(c: Constellation, facts: dict[str, Any]) -> None:
    print(f"{_output.title(c)}\nPAPR {c.papr_db:.2f} dB\n")
    needs = f"Es/N0 for BER {facts['ber']:g}"
    table = _output.table("bit", "axis", "gain", "layer", needs)
    for row in facts["bits"]:
        gain, needed = f"{row['gain']:#.4g}", f"{row['required_esn0_db']:.2f} dB"
        table.add_row(str(row["bit"]), row["axis"], gain, str(row["layer"]), needed)
    _output.print_table(table)
    print()
    table = _output.table("layer", "its bits", needs)
    for number, row in enumerate(facts["layers"], 1):
        bits = " ".join(map(str, row["bits"]))
        table.add_row(str(number), bits, f"{row['required_esn0_db']:.2f} dB")
    _output.print_table(table)


def run(args: argparse.Namespace) -> None:
    c = _options.constellation(args)
    with _options.usage():
        facts = _facts(c, args.layers or [c.bits_per_symbol], args.ber)
    with _plots.drawing(args.plot, (11, 5.6)) as figure:
        if args.json:
            _output.print_json(facts)
        else:
            _print(c, facts)
        if figure:
            left, right = figure.subplots(1, 2, width_ratios=[3, 2])
            _plots.points(left, c)
            _plots.gain_profile(right, c)
            figure.suptitle(_output.title(c), wrap=True)
