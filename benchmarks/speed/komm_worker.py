"""Runs in komm's own venv. For each line of input it does one trial, and prints its speed."""

import sys
from typing import Any

import komm
import numpy as np
from timing import repeated

ESN0_DB = 25
BATCH = 16384  # about komm's fastest


def main(samples_path: str, words_path: str, exact_ber: str) -> None:
    qam = komm.QAMConstellation(256, deltas=2 / 170**0.5)
    labeling = komm.ReflectedRectangularLabeling(8)
    rng = np.random.default_rng(0)
    channel = komm.GaussianChannel(10 ** (-ESN0_DB / 10), rng)

    def demodulate(samples: Any) -> Any:
        return labeling.indices_to_bits(qam.closest_indices(samples))

    def ber_loop() -> float:
        # Drawing bits and labeling them would make komm 20 times slower.
        sent = rng.integers(0, 256, BATCH)
        noisy = channel.transmit(qam.indices_to_symbols(sent))
        return np.count_nonzero(demodulate(noisy) != labeling.indices_to_bits(sent)) / (8 * BATCH)

    samples, words = np.load(samples_path), np.load(words_path)
    assert np.array_equal(np.packbits(demodulate(samples)), words)
    assert abs(np.mean([ber_loop() for _ in range(20)]) / float(exact_ber) - 1) < 0.05
    trials = {
        "demodulate": repeated(lambda: demodulate(samples), len(samples)),
        "ber": repeated(ber_loop, BATCH, seconds=0.3),
    }
    print("ready", flush=True)
    for line in sys.stdin:
        print(trials[line.strip()](), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
