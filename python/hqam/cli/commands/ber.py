"""Measure error rates over Es/N0 or Eb/N0, of each bit or each coded layer, beside theory.

Random words go through a real flowgraph: modulator, Gaussian noise, demodulator, BER meter. With
--layers or --fec, random data goes through the link's own codes, and lost blocks are counted too.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from ...constellation import Constellation, structure_of
from ...graphs import MAX_SYMBOLS, MIN_ERRORS
from .. import layer_curves, options, output, plots, workers

if TYPE_CHECKING:
    from ...graphs.sweep import BerPoint


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, count = parser.add_argument, options.whole(1)
    level = parser.add_mutually_exclusive_group(required=True).add_argument
    level("--esn0", type=options.sweep, metavar="DB", help="20:32:2, or 10,15,20")
    level("--ebn0", type=options.sweep, metavar="DB", help="the same, for a data bit of any layer")
    options.add_layers(parser, required=False)
    add("--fec", metavar="ldpc-1/2,3/4", help="each layer's code, as for tx (default none)")
    add(
        "--symbols",
        type=count,
        metavar="N",
        help="send N symbols a point; layers fill their last frame",
    )
    about = "stop when every bit has N errors, or every layer N lost blocks (default 100)"
    add("--min-errors", type=count, metavar="N", help=about)
    add("--max-symbols", type=count, metavar="N", help="or after N symbols (default 20M)")
    options.add_seed(parser)
    add("--jobs", type=count, default=1, metavar="N", help="work in N processes")
    plots.add_argument(parser, "draw the curves")
    options.add_json(parser)
    options.add_constellation(parser)


def run(args: argparse.Namespace) -> None:
    c = options.constellation(args)
    if args.symbols and (args.min_errors or args.max_symbols):
        raise options.UsageError("--symbols fixes the count. Drop --min-errors and --max-symbols.")
    seed = options.seed(args)
    min_errors = args.min_errors or MIN_ERRORS
    limit = args.symbols or args.max_symbols or MAX_SYMBOLS
    from ...graphs.sweep import simulate_ber

    layered, per_bit = args.layers is not None or args.fec is not None, args.ebn0 is not None

    def share_done(point: Any) -> float:
        errors = point.block_errors if layered else point.errors
        by_errors = 0 if args.symbols else errors.min() / min_errors
        return min(1, max(point.symbols / limit, by_errors))

    def report(points: list[Any]) -> None:
        if args.json:
            found = layer_curves.as_json(points) if layered else _as_json(points, per_bit)
            output.print_json({**output.describe(c), "seed": seed, **found})
        else:
            print(f"{output.title(c)}\nPAPR {c.papr_db:.2f} dB, seed {seed}\n")
            (layer_curves.print_table if layered else partial(_print_table, c))(points, per_bit)
        sys.stdout.flush()

    points: list[Any] = []
    with plots.drawing(args.plot) as figure:
        try:
            with (
                workers.pool(args.jobs) as pool,
                _progress(points, share_done, per_bit) as progress,
                options.usage(),
            ):
                simulate_ber(
                    c,
                    args.esn0,
                    ebn0_db=args.ebn0,
                    layers=args.layers,
                    fec=args.fec,
                    symbols=args.symbols,
                    min_errors=min_errors,
                    max_symbols=limit,
                    seed=seed,
                    executor=pool,
                    progress=progress,
                )
        except KeyboardInterrupt as interrupt:
            if measured := [point for point in points if point.symbols]:
                report(measured)
                interrupt.add_note("The results cover the symbols sent so far.")
            raise
        report(points)
        if figure:
            (layer_curves.draw if layered else plots.ber_curves)(figure, c, points, per_bit)


@contextmanager
def _progress(
    points: list[Any], share_done: Callable[[Any], float], per_bit: bool
) -> Iterator[Callable[[list[Any]], None]]:
    """Keep `points` up to date, with a bar on a terminal and a line a point elsewhere."""
    finished: set[int] = set()
    with output.progress_bars() as bars:
        task = bars.add_task("Measuring", total=1, status="")

        def update(latest: list[Any]) -> None:
            points[:] = latest
            shares = [share_done(point) for point in latest]
            for index, point in enumerate(latest):
                if shares[index] == 1 and index not in finished:
                    finished.add(index)
                    if not sys.stderr.isatty():
                        level = plots.level_db(point, per_bit)
                        output.note(f"{level:g} dB done ({len(finished)}/{len(latest)})")
            symbols = sum(point.symbols for point in latest)
            status = f"{len(finished)}/{len(latest)} points, {symbols / 1e6:.0f}M symbols"
            bars.update(task, completed=sum(shares) / len(shares), status=status)

        yield update


def _as_json(points: list["BerPoint"], per_bit: bool) -> dict[str, Any]:
    rows = [
        {
            **vars(point),
            **({"ebn0_db": point.ebn0_db} if per_bit else {}),
            "ber": point.ber,
            "ber_low": point.interval[0],
            "ber_high": point.interval[1],
        }
        for point in points
    ]
    return {"points": rows}


def _print_table(c: Constellation, points: list["BerPoint"], per_bit: bool) -> None:
    headings = "symbols", "bit", "errors", "measured", "exact", "95% interval"
    table = output.table(plots.LEVELS[per_bit], *headings)
    for point in points:
        low, high = point.interval
        for bit, errors in enumerate(point.errors):
            table.add_row(
                *(
                    ("", "")
                    if bit
                    else (f"{plots.level_db(point, per_bit):g} dB", f"{point.symbols:,}")
                ),
                f"{bit} {'IQ'[structure_of(c).subchannels[bit].axis]}",
                f"{errors:,}",
                f"{point.ber[bit]:.2e}" if errors else "0",
                f"{point.theory[bit]:.2e}",
                layer_curves.span(low[bit], high[bit]),
                end_section=bit == c.bits_per_symbol - 1,
            )
    output.print_table(table)
