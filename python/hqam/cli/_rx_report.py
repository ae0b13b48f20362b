"""The receiver's report, for people."""

from collections.abc import Sequence
from typing import Any

from . import _output
from ._air import Rates

GAPS_SHOWN = 8
Report = dict[str, Any]


def with_hz(report: Report, rates: Rates) -> Report:
    offset, hz = report["carrier_offset"], None
    if offset is not None and rates.samp_rate_hz:
        hz = offset * rates.samp_rate_hz / rates.sps
    return report | {"carrier_offset_hz": hz}


def _signal(report: Report) -> list[str]:
    hz = report["carrier_offset_hz"]
    carrier = (
        f"{report['carrier_offset']:+.2%} of the symbol rate" if hz is None else f"{hz:+.0f} Hz"
    )
    return [
        f"SNR {report['snr_db']:.1f} dB, MER {report['mer_db']:.1f} dB, "
        f"clipping {report['clipping']:.2%}",
        f"Carrier {carrier}, clock {report['clock_offset_ppm']:+.1f} ppm"
        + ", I and Q swapped" * report["iq_swapped"],
    ]


def status(report: Report) -> str:
    lines = [f"{'Locked' if report['locked'] else 'Searching'}, {report['frames']:,} frames"]
    if report["frames"]:
        lines += _signal(report)
        lines += [
            f"Layer {number}: {layer['good_blocks']:,} good blocks, {layer['lost_blocks']:,} lost"
            for number, layer in enumerate(report["layers"], 1)
        ]
    return "\n".join(lines + [report["problem"]] * bool(report["problem"]))


def print_report(report: Report, names: Sequence[str]) -> None:
    order = 2 ** len(report["i_gains"] + report["q_gains"])
    print(
        f"{report['frames']:,} frames of {order}-QAM; {report['bad_headers']:,} headers "
        f"unreadable, {report['dropped_headers']:,} dropped; "
        f"{'locked' if report['locked'] else 'not locked'} at the end"
    )
    print(*_signal(report), "", sep="\n")
    table = _output.table("layer", "bits", "code", "good blocks", "lost", "bytes", "missing", "")
    for number, layer in enumerate(report["layers"], 1):
        counts = (
            f"{layer[key]:,}" for key in ("good_blocks", "lost_blocks", "bytes", "missing_bytes")
        )
        state = "whole" if layer["whole"] else "gaps" if layer["end_seen"] else "no end"
        table.add_row(str(number), str(layer["bits"] or "-"), layer["fec"] or "-", *counts, state)
    _output.print_table(table)
    for name, layer in zip(names, report["layers"], strict=True):
        if gaps := layer["gaps"]:
            listed = ", ".join(f"{start}-{end - 1}" for start, end in gaps[:GAPS_SHOWN])
            more = len(gaps) - GAPS_SHOWN
            print(
                f"Gaps in {name}: bytes {listed}" + f", and {more} more (see --json)" * (more > 0)
            )
