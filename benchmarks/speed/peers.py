"""Reach the peers that `benchmarks/run` has put into build/."""

import ctypes
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
from timing import Trial

BUILD = Path(__file__).parents[2] / "build"


@cache
def _library() -> ctypes.CDLL:
    return ctypes.CDLL(str(BUILD / "liquid_loops.so"))


def liquid(name: str, items: np.ndarray, out: np.ndarray) -> np.ndarray:
    """Run a loop of liquid_loops.cc, and return the part of `out` that it filled."""
    loop = getattr(_library(), name)
    loop.restype, loop.argtypes = ctypes.c_long, [ctypes.c_void_p, ctypes.c_long, ctypes.c_void_p]
    return out[: loop(items.ctypes.data, len(items), out.ctypes.data)]


def komm(samples: np.ndarray, words: np.ndarray, exact_ber: float) -> dict[str, Trial]:
    """Start komm_worker.py, which first checks its answers against these."""
    paths = [BUILD / "komm" / name for name in ("samples.npy", "words.npy")]
    for path, array in zip(paths, (samples, words), strict=True):
        np.save(path, array)
    command = [BUILD / "komm/bin/python", Path(__file__).with_name("komm_worker.py"), *paths]
    pipe = subprocess.PIPE
    worker = subprocess.Popen([*command, str(exact_ber)], stdin=pipe, stdout=pipe, text=True)
    assert worker.stdout
    assert worker.stdout.readline() == "ready\n", "komm gave a wrong answer"

    def ask(name: str) -> float:
        assert worker.stdout
        print(name, file=worker.stdin, flush=True)
        return float(worker.stdout.readline())

    return {"komm demodulate": lambda: ask("demodulate"), "komm BER loop": lambda: ask("ber")}
