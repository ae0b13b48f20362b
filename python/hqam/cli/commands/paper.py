"""Reproduce the figures and the table of the paper.

H. Alasti, "An Optimal Detector for Hierarchical 2^n QAM".
"""

import argparse
import os
from typing import Any

import numpy as np

from ...analysis import paper as data
from ...constellation import Constellation
from .. import options, output, plots

Points = list[dict[str, Any]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, whole = parser.add_argument, options.whole
    add("-o", "--output", default="paper", metavar="DIR", help="for the figures (default: paper)")
    add("--errors", type=whole(1), default=200, metavar="N", help="to expect a point (default 200)")
    add("--seed", type=whole(0), default=1, metavar="S", help="default 1")
    options.add_json(parser)


def _draw_zigzag(figure: Any) -> None:
    panels = [("16-QAM", 16, 1), ("8-QAM: the first bit dropped", 8, 1), ("8-QAM, stretch 2", 8, 2)]
    for axes, (name, order, r) in zip(figure.subplots(1, 3), panels, strict=True):
        c = Constellation.qam(order, stretch=r, labeling="natural", normalize=False)
        axes.plot(c.points.real, c.points.imag, ":", color="gray", lw=1)
        plots.points(axes, c)
        axes.set(title=f"{name}\nPAPR {c.papr_db:.2f} dB", xlim=(-4, 4), ylim=(-4, 4))
    figure.suptitle("Zig-zag words, before the Gray code")


def _draw_128(figure: Any) -> None:
    for (top, bottom), r in zip(figure.subplots(2, 2, height_ratios=[2, 1]).T, (1, 2), strict=True):
        c = Constellation.qam(128, stretch=r, normalize=False)
        plots.points(top, c)
        top.set(
            title=f"128-QAM, stretch {r}: PAPR {c.papr_db:.2f} dB", xlim=(-17, 17), ylim=(-17, 17)
        )
        plots.gain_profile(bottom, c)
        bottom.set_xticks(range(7), [f"{7 - bit}\n{'IQ'[bit > 2]}" for bit in range(7)])
        bottom.set(xlabel="Sub-channel", xlim=(6.6, -0.6))


def _draw_ber(figure: Any, points: Points) -> None:
    axes, c = figure.subplots(), data.STRETCHED
    fine = np.linspace(data.ESN0_DB[0], data.ESN0_DB[-1] + 1, 150)
    for subchannel, name in data.SUBCHANNELS.items():
        bit = data.bit_of(subchannel)
        color = plots.bit_color(c, bit)
        axes.plot(fine, c.ber(fine)[:, bit], color=color, label=f"sub-channel {subchannel}, {name}")
        for key, marker in (("sar_errors", "o"), ("table_errors", "x")):
            shown = [p for p in points if bit in data.shown_bits(p["esn0_db"]) and p[key][bit]]
            rates = [point[key][bit] / point["symbols"] for point in shown]
            axes.plot([p["esn0_db"] for p in shown], rates, marker, color=color, mfc="none", ms=7)
    unstretched = data.PLAIN.ber(fine)[:, data.bit_of(5)]
    axes.plot(fine, unstretched, "--", color="gray", label="sub-channel 5, no stretch")
    for style, name in (("k-", "formula"), ("ko", "SAR detector"), ("kx", "table search")):
        axes.plot([], [], style, mfc="none", label=name)
    axes.set(yscale="log", ylim=(1e-6, 0.5), xlabel="Es/N0 (dB)", ylabel="Bit error rate")
    axes.set_title("128-QAM, stretch 2")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower left")


def _measure(errors: int, seed: int) -> Points:
    counts = {snr: data.symbols_needed(snr, errors) for snr in data.ESN0_DB.tolist()}
    points = []
    with output.progress_bars() as bars:
        task = bars.add_task("Both detectors", total=sum(counts.values()), status="")
        for snr, symbols in counts.items():
            bars.update(task, status=f"{snr:g} dB")
            points.append(data.ber_point(snr, symbols, seed, lambda n: bars.advance(task, n)))
    return points


def _print(results: dict[str, Any]) -> None:
    symbols, differ = (
        sum(p[key] for p in results["points"]) for key in ("symbols", "disagreements")
    )
    print(f"The two detectors differ on {differ} of {symbols:,} noisy symbols.")
    print(f"The stretch gives sub-channel 5 {results['stretch_gain_db']:.2f} dB at a BER of 1e-5.")
    print("PAPR in dB:", ", ".join(f"{name}: {db:.2f}" for name, db in results["papr_db"].items()))
    print("\nStorage in bytes, and time in ns a symbol:\n")
    headings = "order", "steps", "SAR bytes", "table bytes", "SAR ns", "no SIMD", "table ns"
    keys = "order", "comparisons", "sar_bytes", "table_bytes", "sar_ns", "sar_scalar_ns", "table_ns"
    table = output.table(*headings)
    for row in results["complexity"]:
        table.add_row(*(format(row[key], ",.2f" if key.endswith("_ns") else ",") for key in keys))
    output.print_table(table)


def run(args: argparse.Namespace) -> None:
    os.makedirs(args.output, exist_ok=True)
    with plots.drawing(os.path.join(args.output, "zigzag.png"), (11, 4.4)) as figure:
        _draw_zigzag(figure)
    with plots.drawing(os.path.join(args.output, "qam128.png"), (9, 7)) as figure:
        _draw_128(figure)
    with plots.drawing(os.path.join(args.output, "ber.png")) as figure:
        points = _measure(args.errors, args.seed)
        _draw_ber(figure, points)
    complexity = [data.complexity(2**bits) for bits in range(4, 17, 2)]
    results = {"points": points, "complexity": complexity, **data.remarks()}
    (output.print_json if args.json else _print)(results)
