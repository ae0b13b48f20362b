"""How `ber` shows the error rates of coded layers: as a table, as JSON and as a plot."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..constellation import Constellation
from ..modem.arrays import Reals
from . import output
from .plots import LEVELS, level_db

if TYPE_CHECKING:
    from ..graphs.coded import LayerPoint

_MARKERS = "osD^"


def span(low: float, high: float) -> str:
    return f"{low:.2e} to {high:.2e}" if low else f"below {high:.2e}"


def _limits_db(point: "LayerPoint", per_bit: bool) -> Reals:
    return point.limit_esn0_db + level_db(point, per_bit) - point.esn0_db


def _name(point: "LayerPoint", layer: int) -> str:
    bits, fec = point.layers[layer], point.fec[layer]
    code = "no code" if fec == "none" else f"code {fec}"
    return f"Layer {layer + 1}: {bits} bit{'s' * (bits > 1)}, {code}"


def as_json(points: list["LayerPoint"]) -> dict[str, Any]:
    first = points[0]
    shared = {"layers": first.layers, "fec": first.fec}
    for key, per_bit in (("limit_esn0_db", False), ("limit_ebn0_db", True)):
        shared[key] = tuple(db if np.isfinite(db) else None for db in _limits_db(first, per_bit))
    rows = [
        {
            **{key: value for key, value in vars(point).items() if key not in shared},
            "ber": point.ber,
            "bler": point.bler,
            "bler_low": point.bler_interval[0],
            "bler_high": point.bler_interval[1],
        }
        for point in points
    ]
    return {**shared, "points": rows}


def print_table(points: list["LayerPoint"], per_bit: bool) -> None:
    first, unit = points[0], LEVELS[per_bit]
    print(f"Es/N0 is Eb/N0 {first.esn0_db - first.ebn0_db:+.2f} dB")
    for layer, limit in enumerate(_limits_db(first, per_bit)):
        print(f"\n{_name(first, layer)}" + f", limit {limit:.2f} dB" * bool(np.isfinite(limit)))
        table = output.table(unit, "BER", "uncoded", "blocks", "lost", "BLER", "95% interval")
        for point in points:
            lost, (low, high) = point.block_errors[layer], point.bler_interval
            table.add_row(
                f"{level_db(point, per_bit):g} dB",
                f"{point.ber[layer]:.2e}" if point.errors[layer] else "0",
                f"{point.theory[layer]:.2e}",
                f"{point.blocks[layer]:,}",
                f"{lost:,}",
                f"{point.bler[layer]:.2e}" if lost else "0",
                span(low[layer], high[layer]),
            )
        output.print_table(table)


def draw(figure: Any, c: Constellation, points: list["LayerPoint"], per_bit: bool) -> None:
    figure.set_size_inches(9, 7)
    bit_axes, block_axes = figure.subplots(2, sharex=True)
    points = sorted(points, key=lambda point: point.esn0_db)
    first, snrs = points[0], np.array([level_db(point, per_bit) for point in points])
    ber, bler = np.array([(point.ber, point.bler) for point in points]).transpose(1, 2, 0)
    low, high = np.array([point.bler_interval for point in points]).transpose(1, 2, 0)
    limits = _limits_db(first, per_bit)
    shown = np.append(snrs, limits[np.isfinite(limits)])
    fine = np.linspace(shown.min() - 0.5, shown.max() + 0.5, 120)
    uncoded = c.ber(fine + first.esn0_db - snrs[0], first.layers)
    for layer, limit in enumerate(limits):
        color, seen = f"C{layer}", bler[layer] > 0
        style = {"color": color, "marker": _MARKERS[layer], "ms": 4}
        bit_axes.plot(fine, uncoded[:, layer], ":", color=color)
        measured = np.where(ber[layer] > 0, ber[layer], np.nan)
        bit_axes.plot(snrs, measured, label=_name(first, layer), **style)
        block_axes.plot(snrs, np.where(seen, bler[layer], np.nan), **style)
        spread = np.array([bler - low, high - bler])[:, layer, seen]
        block_axes.errorbar(snrs[seen], bler[layer, seen], spread, capsize=2, ls="", color=color)
        block_axes.plot(snrs[~seen], high[layer, ~seen], "v", color=color, mfc="none")
        for axes in (bit_axes, block_axes) if np.isfinite(limit) else ():
            axes.axvline(limit, color=color, ls="--", lw=1)
    bit_axes.plot([], [], "k:", label="exact, without a code")
    if np.isfinite(limits).any():
        bit_axes.plot([], [], "k--", lw=1, label="the limit at that code rate")
    block_axes.errorbar([], [], [], color="k", marker="o", ms=4, label="measured, 95% interval")
    if not bler.all():
        block_axes.plot([], [], "kv", mfc="none", label="none lost: 95% bound")
    lowest = ber[ber > 0].min() if ber.any() else 1 / first.bits.max()
    bit_axes.set(yscale="log", ylim=(lowest / 10, 1), ylabel="Bit error rate")
    block_axes.set(yscale="log", ylim=(np.where(bler > 0, bler, high).min() / 10, 1.5))
    block_axes.set(xlabel=f"{LEVELS[per_bit]} (dB)", ylabel="Block error rate")
    bit_axes.set_title(output.title(c), wrap=True, fontsize="medium")
    for axes in (bit_axes, block_axes):
        axes.grid(alpha=0.3)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
