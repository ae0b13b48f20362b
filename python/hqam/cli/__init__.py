"""The `hqam` command."""

import os
import threading
from collections.abc import Sequence

from ..graphs import signals

INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    with signals.interrupting_once():
        try:
            # NumPy takes a while to load, and would answer Ctrl-C with a traceback.
            with signals.held():
                from .dispatch import run
                from .output import note
            status = run(argv)
        except KeyboardInterrupt as interrupt:
            note("Interrupted.", interrupt)
            status = INTERRUPTED
    # A block may still be stuck on a pipe, and an orderly exit would wait for it.
    if any(thread.name == "flowgraph" for thread in threading.enumerate()):
        os._exit(status)
    return status
