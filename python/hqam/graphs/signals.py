"""When Ctrl-C takes effect, so that it cuts no step in two that must stay whole."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

STOPS = (signal.SIGINT, signal.SIGTERM)
# Time to clean up. People press Ctrl-C twice, and `timeout` sends its signal twice.
GRACE_S = 1


@contextmanager
def held() -> Iterator[Callable[[], None]]:
    """Put off the handlers of SIGINT and SIGTERM until the end, or a call of what is yielded."""
    handlers = {
        int(number): handler
        for number in STOPS
        if callable(handler := signal.getsignal(number))
        and threading.current_thread() is threading.main_thread()  # Handlers run in no other.
    }
    arrived: list[int] = []

    def deliver() -> None:
        while arrived:
            number = arrived.pop(0)
            handlers[number](number, None)

    with ExitStack() as stack:
        stack.callback(deliver)
        for number, handler in handlers.items():
            stack.callback(signal.signal, number, handler)
            signal.signal(number, lambda number, frame: arrived.append(number))
        yield deliver


@contextmanager
def interrupting_once() -> Iterator[None]:
    """For a whole program: SIGINT or SIGTERM raises KeyboardInterrupt, and a quick repeat not."""
    deaf_until = 0.0

    def interrupt(number: int, frame: object) -> None:
        nonlocal deaf_until
        if time.monotonic() >= deaf_until:
            deaf_until = time.monotonic() + GRACE_S
            raise KeyboardInterrupt

    def try_again(lost: Any) -> None:
        # Python drops an exception that is raised in a finalizer.
        nonlocal deaf_until
        if lost.exc_type is KeyboardInterrupt:
            deaf_until = 0
            threading.Timer(0.01, os.kill, (os.getpid(), heard[0])).start()
        else:
            sys.__unraisablehook__(lost)

    # A script's background job starts deaf to SIGINT, and stays so.
    heard = [number for number in STOPS if signal.getsignal(number) != signal.SIG_IGN]
    sys.unraisablehook = try_again
    for number in heard:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number in heard:
            signal.signal(number, signal.SIG_DFL)
