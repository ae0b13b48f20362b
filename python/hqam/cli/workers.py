"""Worker processes that leave Ctrl-C to the command, and never outlive it."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from ..graphs import signals


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _detach() -> None:
    os.setpgrp()
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    for number in signals.STOPS:
        signal.signal(number, signal.SIG_IGN)  # Discards one that came while starting.
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, signals.STOPS)


class _Pool(ProcessPoolExecutor):
    def submit(self, function: Callable[..., Any], /, *args: Any, **keywords: Any) -> Future[Any]:
        # A worker starts here and inherits the mask, which guards it until it has detached.
        with signals.held():
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, signals.STOPS)
            try:
                return super().submit(function, *args, **keywords)
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)


@contextmanager
def pool(jobs: int) -> Iterator[Executor | None]:
    """An executor with `jobs` processes, or None for one job."""
    if jobs == 1:
        yield None
        return
    executor = _Pool(jobs, multiprocessing.get_context("spawn"), _detach)
    try:
        yield executor
    except BrokenExecutor:
        raise ChildProcessError(
            "A worker process died, perhaps for lack of memory. Try fewer --jobs."
        ) from None
    finally:
        with signals.held():  # A pool that is half shut down hangs the exit.
            executor.shutdown(cancel_futures=True)
