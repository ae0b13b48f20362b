"""Try the remedies, one after another, on a frame whose blocks fail."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ....constellation import structure_of
from ....modem.arrays import Array, Samples
from ...format import header
from ...format.coding import Payload
from ..received import Capture, Troubles
from ..synchronizer import Recovered, Synchronizer, steadied
from . import bursts, echoes, interference

# Where the head's own fit leaves less than this of the noise, echoes or fading make up the rest.
_ECHOES_EXPLAIN = 0.8
_IMAGE_EXPLAINS = 0.8
# Local noise is measured on few pilots, so only this much more than usual counts.
_NOISE_SCATTER = 1.5


class _Patience:
    """A far receiver loses a layer of every frame. It need not look for trouble in each."""

    _MOST_FRAMES, _CHANGE = 32, 1.25

    def __init__(self) -> None:
        self._left, self._pause, self._noise_var = 0, 0, 0.0

    def should_look(self, noise_var: float) -> bool:
        self._left -= 1
        return self._left < 0 or not 1 / self._CHANGE < noise_var / self._noise_var < self._CHANGE

    def found_nothing(self, noise_var: float) -> None:
        self._left, self._noise_var = self._pause, noise_var
        self._pause = min(2 * self._pause + 1, self._MOST_FRAMES)

    def found(self) -> None:
        self._left = self._pause = 0


def _hit_by_level(capture: Capture, got: Recovered, troubles: Troubles) -> Array | None:
    count, start = int(capture.positions[-1]) + 1, max(0, int(capture.preamble.start))
    if not (found := bursts.by_level(capture.samples[start:], round(count * (1 + got.clock)))):
        return None
    troubles.bursts, troubles.dropouts = float(found.loud.mean()), float(found.quiet.mean())
    troubles.fading = found.gradual
    return found.hit.take((np.arange(count) * (1 + got.clock)).astype(int), mode="clip")


def _hit_by_error(capture: Capture, got: Recovered, troubles: Troubles) -> Array | None:
    wrong = bursts.by_error(got.payload, header.constellation_of(capture.header.shape))
    if wrong is None:
        return None
    hit = np.zeros(capture.positions[-1] + 1, bool)
    hit[capture.header.layout.payload_of(np.arange(len(hit)))[wrong]] = True
    hit[1:-1] |= hit[:-2] & hit[2:]  # The pilots between.
    return hit


class Mender:
    def __init__(self) -> None:
        self._for_interference, self._for_echoes = _Patience(), _Patience()
        self.saw_interference = False

    @cached_property
    def _synchronizer(self) -> Synchronizer:
        return Synchronizer()

    def payloads(self, capture: Capture, got: Recovered, troubles: Troubles) -> Iterator[Payload]:
        """Ever better ones, each with one more trouble taken out. It notes some in `troubles`."""
        c, layout = header.constellation_of(capture.header.shape), capture.header.layout
        if cleaner := self._without_interference(capture, got):
            capture, got = cleaner
            self.saw_interference = True
            yield Payload(steadied(got, c), got.noise_var)

        hit = np.zeros(capture.positions[-1] + 1, bool)
        for find in (_hit_by_level, _hit_by_error):
            if (more := find(capture, got, troubles)) is not None and (more > hit).any():
                hit |= more
                capture = capture._replace(known=capture.known * ~hit[capture.positions])
                got = self._recover(capture)
                yield Payload(got.payload, got.noise_var, ~layout.payload_of(hit) * np.float32(1))

        for clearer in self._without_echoes(capture, got, hit):
            usual = float(np.median(clearer.noise_vars))
            trust = np.minimum(1, _NOISE_SCATTER * usual / clearer.noise_vars) * ~hit
            yield Payload(layout.payload_of(clearer.symbols), usual, layout.payload_of(trust))

    def _recover(self, capture: Capture) -> Recovered:
        samples, preamble, _, positions, known = capture
        return self._synchronizer.recover(samples, preamble, positions, known)()

    def _without_interference(
        self, capture: Capture, got: Recovered
    ) -> tuple[Capture, Recovered] | None:
        if not self._for_interference.should_look(got.noise_var):
            return None
        samples, clean = capture.samples.copy(), interference.Cleaner()
        clean(samples)
        if clean.idle < len(samples) - interference.MARGIN:
            capture = capture._replace(samples=samples)
            if (again := self._recover(capture)).noise_var < 0.95 * got.noise_var:
                self._for_interference.found()
                return capture, again
        self._for_interference.found_nothing(got.noise_var)
        return None

    def _without_echoes(
        self, capture: Capture, got: Recovered, hit: Array
    ) -> Iterator[echoes.Equalized]:
        if not self._for_echoes.should_look(got.noise_var):
            return
        samples, preamble, head, positions, known = capture
        size, enough = head.layout.head_symbols, _ECHOES_EXPLAIN * got.noise_var

        def read(count: int, image: complex) -> Samples:
            at = samples, preamble, positions[:count], known[:count]
            return self._synchronizer.read(*at, got.clock, image)[0]

        # With no carrier offset, a fading echo can pass for a large IQ imbalance.
        image, fit = 0j, echoes.fit_head(read(size, 0), known[:size])
        other = echoes.fit_head(read(size, got.image), known[:size])
        if fit and other and other.noise_var < _IMAGE_EXPLAINS * fit.noise_var:
            image, fit = got.image, other
        if not fit or fit.noise_var > enough:
            self._for_echoes.found_nothing(got.noise_var)
            return
        self._for_echoes.found()
        gains = structure_of(header.constellation_of(head.shape)).axes
        for clearer in echoes.equalize(read(len(known), image), positions, known, gains, fit, hit):
            if np.median(clearer.noise_vars) < enough:
                yield clearer
