"""The receiver's closing report, for people."""

from collections.abc import Sequence
from typing import Any

from ..link.rx.summary import signal_lines
from . import output

GAPS_SHOWN = 8


def print_report(report: dict[str, Any], names: Sequence[str]) -> None:
    order = 2 ** len(report["i_gains"] + report["q_gains"])
    print(
        f"{report['frames']:,} frames of {order}-QAM; {report['bad_headers']:,} headers "
        f"unreadable, {report['dropped_headers']:,} dropped; "
        f"{'locked' if report['locked'] else 'not locked'} at the end"
    )
    print(*signal_lines(report), "", sep="\n")
    table = output.table("layer", "bits", "code", "good blocks", "lost", "bytes", "missing", "")
    for number, layer in enumerate(report["layers"], 1):
        counts = (
            f"{layer[key]:,}" for key in ("good_blocks", "lost_blocks", "bytes", "missing_bytes")
        )
        state = "whole" if layer["whole"] else "gaps" if layer["end_seen"] else "no end"
        table.add_row(str(number), str(layer["bits"] or "-"), layer["fec"] or "-", *counts, state)
    output.print_table(table)
    for name, layer in zip(names, report["layers"], strict=True):
        if gaps := layer["gaps"]:
            listed = ", ".join(f"{start}-{end - 1}" for start, end in gaps[:GAPS_SHOWN])
            more = len(gaps) - GAPS_SHOWN
            print(
                f"Gaps in {name}: bytes {listed}" + f", and {more} more (see --json)" * (more > 0)
            )
