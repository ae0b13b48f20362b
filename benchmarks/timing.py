"""Time contenders in alternation, so that a machine's changing mood hits them all alike."""

import statistics
import time
from collections.abc import Callable, Mapping

# Does the work once, and returns how many items it did a second.
Trial = Callable[[], float]


def repeated(work: Callable[[], object], items: int, seconds: float = 0.05) -> Trial:
    def trial() -> float:
        work()  # Fills the caches.
        calls, start = 0, time.perf_counter()
        while (elapsed := time.perf_counter() - start) < seconds:
            work()
            calls += 1
        return calls * items / elapsed

    return trial


def medians(trials: Mapping[str, Trial], rounds: int) -> dict[str, float]:
    runs = [{name: trial() for name, trial in trials.items()} for _ in range(rounds)]
    return {name: statistics.median(run[name] for run in runs) for name in trials}
