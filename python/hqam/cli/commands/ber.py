"""Measure each bit's error rate over Es/N0, beside the exact formula.

Random words go through a real flowgraph: modulator, Gaussian noise, demodulator, BER meter.
"""

import argparse
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ...constellation import Constellation, structure_of
from ...graphs import MAX_SYMBOLS, MIN_ERRORS
from .. import options, output, plots, workers

if TYPE_CHECKING:
    from ...graphs.sweep import BerPoint


def _refuse_ebn0(text: str) -> None:
    raise argparse.ArgumentTypeError("give --esn0, which is Eb/N0 + 10 log10(bits a symbol)")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, count = parser.add_argument, options.whole(1)
    add("--esn0", type=options.sweep, required=True, metavar="DB", help="20:32:2, or 10,15,20")
    add("--ebn0", type=_refuse_ebn0, help=argparse.SUPPRESS)
    add("--symbols", type=count, metavar="N", help="send exactly N symbols a point")
    add("--min-errors", type=count, metavar="N", help="stop when every bit has N (default 100)")
    add("--max-symbols", type=count, metavar="N", help="or after N symbols (default 20M)")
    add("--seed", type=options.whole(0), metavar="S", help="repeat an earlier run")
    add("--jobs", type=count, default=1, metavar="N", help="work in N processes")
    plots.add_argument(parser, "draw the curves")
    options.add_json(parser)
    options.add_constellation(parser)


def run(args: argparse.Namespace) -> None:
    c = options.constellation(args)
    if args.symbols and (args.min_errors or args.max_symbols):
        raise options.UsageError("--symbols fixes the count. Drop --min-errors and --max-symbols.")
    seed = secrets.randbelow(10**6) if args.seed is None else args.seed
    min_errors = args.min_errors or MIN_ERRORS
    limit = args.symbols or args.max_symbols or MAX_SYMBOLS
    from ...graphs.sweep import simulate_ber

    def share_done(point: "BerPoint") -> float:
        by_errors = 0 if args.symbols else point.errors.min() / min_errors
        return min(1, max(point.symbols / limit, by_errors))

    points: list[BerPoint] = []
    with plots.drawing(args.plot) as figure:
        try:
            with (
                workers.pool(args.jobs) as pool,
                _progress(points, share_done) as progress,
                options.usage(),
            ):
                simulate_ber(
                    c,
                    args.esn0,
                    symbols=args.symbols,
                    min_errors=min_errors,
                    max_symbols=limit,
                    seed=seed,
                    executor=pool,
                    progress=progress,
                )
        except KeyboardInterrupt as interrupt:
            if measured := [point for point in points if point.symbols]:
                _report(c, measured, seed, args.json)
                interrupt.add_note("The results cover the symbols sent so far.")
            raise
        _report(c, points, seed, args.json)
        if figure:
            plots.ber_curves(figure, c, points)


@contextmanager
def _progress(
    points: list["BerPoint"], share_done: Callable[["BerPoint"], float]
) -> Iterator[Callable[[list["BerPoint"]], None]]:
    """Keep `points` up to date, with a bar on a terminal and a line a point elsewhere."""
    finished: set[int] = set()
    with output.progress_bars() as bars:
        task = bars.add_task("Measuring", total=1, status="")

        def update(latest: list["BerPoint"]) -> None:
            points[:] = latest
            shares = [share_done(point) for point in latest]
            for index, point in enumerate(latest):
                if shares[index] == 1 and index not in finished:
                    finished.add(index)
                    if not sys.stderr.isatty():
                        output.note(f"{point.esn0_db:g} dB done ({len(finished)}/{len(latest)})")
            symbols = sum(point.symbols for point in latest)
            status = f"{len(finished)}/{len(latest)} points, {symbols / 1e6:.0f}M symbols"
            bars.update(task, completed=sum(shares) / len(shares), status=status)

        yield update


def _report(c: Constellation, points: list["BerPoint"], seed: int, as_json: bool) -> None:
    if as_json:
        rows = [
            {
                **vars(point),
                "ber": point.ber,
                "ber_low": point.interval[0],
                "ber_high": point.interval[1],
            }
            for point in points
        ]
        output.print_json({**output.describe(c), "seed": seed, "points": rows})
    else:
        print(f"{output.title(c)}\nPAPR {c.papr_db:.2f} dB, seed {seed}\n")
        _print_table(c, points)
    sys.stdout.flush()


def _print_table(c: Constellation, points: list["BerPoint"]) -> None:
    table = output.table("Es/N0", "symbols", "bit", "errors", "measured", "exact", "95% interval")
    for point in points:
        low, high = point.interval
        for bit, errors in enumerate(point.errors):
            table.add_row(
                *(("", "") if bit else (f"{point.esn0_db:g} dB", f"{point.symbols:,}")),
                f"{bit} {'IQ'[structure_of(c).subchannels[bit].axis]}",
                f"{errors:,}",
                f"{point.ber[bit]:.2e}" if errors else "0",
                f"{point.theory[bit]:.2e}",
                f"{low[bit]:.2e} to {high[bit]:.2e}" if errors else f"below {high[bit]:.2e}",
                end_section=bit == c.bits_per_symbol - 1,
            )
    output.print_table(table)
