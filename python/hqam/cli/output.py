"""Results on standard output, and everything else on standard error."""

import json
import os
import sys
import textwrap
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from ..constellation import Constellation, structure_of

if TYPE_CHECKING:
    from rich.progress import Progress
    from rich.table import Table

LOG_EVERY_S = 10
_ERASE_BELOW = "\x1b[J"


def can_redraw() -> bool:
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def _draw(text: str) -> None:
    """Leave the cursor before `text`, so that a note replaces it, even another command's."""
    columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
    lines = [part for line in text.splitlines() for part in textwrap.wrap(line, columns)]
    shown = "".join(f"{line}\n" for line in lines) + "\x1b[A" * len(lines)
    sys.stderr.write(f"\r{_ERASE_BELOW}{shown}")
    sys.stderr.flush()


def note(message: str, error: BaseException | None = None) -> None:
    """Print one line, with any notes that `error` gathered on its way up."""
    line = " ".join([message, *getattr(error, "__notes__", [])])
    sys.stderr.write(f"{_ERASE_BELOW * can_redraw()}hqam: {' '.join(line.splitlines())}\n")
    sys.stderr.flush()


def print_json(document: Any) -> None:
    print(json.dumps(document, allow_nan=False, default=lambda array: array.tolist()))


def table(*headings: str) -> "Table":
    from rich import box
    from rich.table import Table

    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in headings:
        result.add_column(heading, justify="right", overflow="fold")
    return result


def print_table(table: "Table") -> None:
    from rich.console import Console

    console = Console(width=None if sys.stdout.isatty() else 200, markup=False, highlight=False)
    with console.capture() as captured:
        console.print(table)
    print(*(line.rstrip() for line in captured.get().splitlines()), sep="\n")


def progress_bars() -> "Progress":
    """Bars on a terminal, which leave no trace. Elsewhere they show nothing."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress

    return Progress(
        "{task.description}",
        BarColumn(),
        "{task.fields[status]}",
        console=Console(stderr=True, quiet=not sys.stderr.isatty()),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )


@contextmanager
def live_status(text: Callable[[], str], shown: bool = True) -> Iterator[Callable[[], None] | None]:
    """Yield a function to call often. It redraws `text` on a terminal, and else logs it rarely."""
    if not shown:
        yield None
    elif can_redraw():
        try:
            yield lambda: _draw(text())
        finally:
            _draw("")
    else:
        due = time.monotonic() + LOG_EVERY_S

        def log() -> None:
            nonlocal due
            if time.monotonic() > due:
                due = time.monotonic() + LOG_EVERY_S
                note(text().replace("\n", "; "))

        yield log


def title(c: Constellation) -> str:
    """The constellation in a line, with its gains as multiples of the weakest."""
    weakest = min(c.i_gains + c.q_gains)
    i, q = (
        ",".join(f"{gain / weakest:.4g}" for gain in axis) or "none"
        for axis in structure_of(c).axes
    )
    return f"{c} labeling, gains I {i} and Q {q}"


def typed_gains(c: Constellation, decimals: int) -> tuple[list[list[float]], str]:
    """The gains of I and of Q as multiples of the weakest, and the flags that give them."""
    weakest = min(c.i_gains + c.q_gains)
    axes = [[round(gain / weakest, decimals) for gain in axis] for axis in structure_of(c).axes]
    i, q = (",".join(f"{gain:.12g}" for gain in axis) or "''" for axis in axes)
    return axes, f"--i-gains {i} --q-gains {q}" + f" --labeling {c.labeling}" * (
        c.labeling != "gray"
    )


def bit_rate(bits_a_second: float) -> str:
    prefix, unit = ("M", 1e6) if bits_a_second >= 1e6 else ("k", 1e3)
    return f"{bits_a_second / unit:.4g} {prefix}bit/s"


def describe(c: Constellation) -> dict[str, Any]:
    """The keys with which every JSON document names its constellation."""
    return {
        "bits_per_symbol": c.bits_per_symbol,
        "i_gains": c.i_gains,
        "q_gains": c.q_gains,
        "labeling": c.labeling,
        "papr_db": c.papr_db,
    }
