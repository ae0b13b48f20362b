"""Time contenders in alternation, so that a machine's changing mood hits them all alike."""

import statistics
import time
from collections.abc import Callable, Mapping
from pathlib import Path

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


def theft_meter() -> Callable[[], float]:
    """From now on, the share of the CPU time asked for that a virtual machine's host withholds."""

    def ticks() -> tuple[int, int]:
        user, nice, system, _, _, irq, softirq, stolen = map(
            int, Path("/proc/stat").read_text().split()[1:9]
        )
        return stolen, user + nice + system + irq + softirq + stolen

    before = ticks()

    def share() -> float:
        stolen, wanted = (now - then for now, then in zip(ticks(), before, strict=True))
        return stolen / max(wanted, 1)

    return share
