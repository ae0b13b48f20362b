"""How the coded link does through a channel with carrier and clock offsets."""

from functools import lru_cache

import numpy as np
from gnuradio.hqam import Constellation
from gnuradio.hqam.link.format import coding, rates
from gnuradio.hqam.link.format.mode import Mode
from scipy.optimize import brentq

from support.air import receive, transmit
from support.channel import Channel, offsets


class Transmissions:
    """A few transmissions in one mode, each through offsets of its own, to which noise is added.

    Half have the largest offsets. Each is received from its start, so acquisition is included.
    """

    def __init__(self, c: Constellation, layers, fec, frames: int = 4, count: int = 4) -> None:
        self.rng = rng = np.random.default_rng(c.bits_per_symbol)
        self.mode = Mode.checked(c, layers, fec)
        self.data = [rng.bytes(frames * size) for size in self.mode.capacities]
        sent = transmit(c, self.data, layers, fec)
        self.symbols = len(sent) / 2
        impairments = [offsets(rng, trial % 2 == 0) | {"level_db": 0} for trial in range(count)]
        self._clean = [Channel(**each)(sent, rng) for each in impairments]
        self._power = float(np.mean(abs(sent) ** 2))

    def received(self, layer: int, esn0_db: float, trials: int) -> float:
        """The share of a layer's bytes that arrive right."""
        sigma, right = np.float32((self._power / 10 ** (esn0_db / 10)) ** 0.5), 0
        for trial in range(trials):
            clean = self._clean[trial % len(self._clean)]
            noise = _noise(1 << len(clean).bit_length() + 1)[self.rng.integers(len(clean)) :]
            outputs, report = receive(clean + sigma * noise[: len(clean)], only=layer)
            got, sent = report["layers"][layer], self.data[layer]
            expected = bytearray(sent[: got["bytes"]])
            for start, end in got["gaps"]:
                expected[start:end] = bytes(end - start)
            assert outputs[0] == expected
            right += got["bytes"] - got["missing_bytes"]
        return right / trials / len(sent)

    def trials_for(self, layer: int, blocks: int) -> int:
        size = coding.block_bytes(self.mode.fec[layer])
        return -(-blocks * size // len(self.data[layer]))

    def threshold_db(self, layer: int, blocks: int = 1000) -> float:
        """The Es/N0 at which 1% is lost, between two that are 0.1 dB apart."""
        db, before = limit_db(self.mode, layer) + 0.5, 1.0
        for size in (blocks // 10, blocks):
            while (lost := 1 - self.received(layer, db, self.trials_for(layer, size))) > 0.01:
                db, before = db + 0.1, lost
                assert db < 60
            db -= 0.1 * (size < blocks)
        return db - 0.1 * np.log(0.01 / max(lost, 1 / blocks)) / np.log(
            before / max(lost, 1 / blocks)
        )


@lru_cache(maxsize=1)
def _noise(size: int) -> np.ndarray:
    """Drawing new noise for each trial would take longer than receiving."""
    return np.random.default_rng(0).standard_normal(2 * size, np.float32).view(np.complex64)


def limit_db(mode: Mode, layer: int) -> float:
    """The Es/N0 at which a layer's mutual information equals its code's rate."""
    bits = mode.layers[layer] * rates.value_of(mode.fec[layer])
    c = mode.constellation
    return brentq(
        lambda db: c.mutual_information(db, mode.layers)[layer] - bits, -20, 70, xtol=1e-3
    )


def delivered(mode, esn0_db, frames: int, trials: int) -> np.ndarray:
    """The bits of each layer that reach its receiver, for each symbol that a plan sends."""
    sent = Transmissions(mode.constellation, mode.layers, mode.fec, frames, min(trials, 4))
    shares = [sent.received(layer, db, trials) for layer, db in enumerate(esn0_db)]
    return 8 * np.array(shares) * list(map(len, sent.data)) / sent.symbols


def random_receivers(seed: int) -> tuple[list[float], list[int]]:
    """One to four of them: their Es/N0, and their weights."""
    rng, count = np.random.default_rng(seed), 1 + seed % 4
    return np.sort(rng.uniform(count - 1, 35, count)).round(1).tolist(), rng.integers(
        1, 9, count
    ).tolist()
