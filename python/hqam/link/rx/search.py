"""Find the signal's carrier and symbol rate, and lose none of its frames meanwhile.

The stages run at the tuning given from the start. Until a sound frame comes out of them, the latest
samples are kept, and their spectrum is searched. A band that turns out to hold a header gets stages
of its own, which start again from the oldest sample kept.
"""

from collections import Counter, deque
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ... import _kernels
from ...dsp import bands, spectrum
from ...modem.arrays import Reals, Samples
from .received import Frame
from .stages import Stages

KINDS = ("none", "carrier", "all")
RATE_ERROR = 0.021  # that "carrier" allows
LEAST_SPS, MOST_SPS = 2, 100  # that "all" covers
_KEPT_SYMBOLS = 40_000  # more than one of our frames, so that they hold a header
_MAX_SLAB, _MAX_SLABS = 1 << 19, 17
# The stages follow a carrier and a clock that are off by this much themselves.
_NEAR_CARRIER, _NEAR_CLOCK = 0.1, 150e-6
_STAY_WITHIN = 0.6  # symbol rates, once a signal has been taken
_LOST_SYMBOLS = 40_000
_MAX_TRIES = 6  # bands in one survey


class Tuning(NamedTuple):
    sps: float
    centre: float  # in turns a sample


class _Slab:
    """A stretch of the input, long enough for a spectrum."""

    def __init__(self, samples: Samples, bins: int) -> None:
        self.samples, self._bins = samples, bins

    @cached_property
    def cells(self) -> Reals:
        return spectrum.without_tones(spectrum.density(self.samples, self._bins))


class Search:
    """Has the `feed` and `flush` of the stages that it holds."""

    def __init__(self, sps: float, offset: float, kind: str) -> None:
        self.given = self.tuning = Tuning(sps, offset / sps)
        self.stages = Stages(sps, offset)
        self._active, self._any_rate = kind != "none", kind == "all"
        self._taken = False
        self._bad_headers_before = 0
        self._samples = 0  # that the stages have been given
        self._start_looking()
        self._looking = self._active

    @property
    def bad_headers(self) -> int:
        return self._bad_headers_before + self.stages.bad_headers

    def _start_looking(self) -> None:
        sps = MOST_SPS if self._any_rate else self.tuning.sps
        self._bins = spectrum.power_of_two(min(512 * sps, _MAX_SLAB / 2))
        self._slab_size = int(np.clip(spectrum.power_of_two(5000 * sps), 1 << 15, _MAX_SLAB))
        count = min(int(_KEPT_SYMBOLS * sps / self._slab_size) + 2, _MAX_SLABS)
        self._slabs: deque[_Slab] = deque(maxlen=count)
        self._open, self._filled = np.empty(self._slab_size, np.complex64), 0
        self._slabs_seen, self._looking = 0, True
        self._rejections: Counter[tuple[int, int]] = Counter()

    def feed(self, samples: Samples, more_waiting: bool = False) -> Iterator[Frame]:
        while len(samples) and self._active:
            if not self._looking and self.stages.symbols_since_frame > _LOST_SYMBOLS:
                self._start_looking()
            if self._looking:
                piece, samples = np.split(samples, [self._slab_size - self._filled])
                self._samples += len(piece)
                yield from self._look(piece)
            elif len(samples) > 4 * self._slab_size:
                piece, samples = np.split(samples, [4 * self._slab_size])
                self._samples += len(piece)
                yield from self.stages.feed(piece, more_waiting=True)
            else:
                break
        self._samples += len(samples)
        yield from self.stages.feed(samples, more_waiting and not self._looking)

    def flush(self) -> Iterator[Frame]:
        if self._looking and self._retune():
            yield from self._replay()
        yield from self.stages.flush()

    def _look(self, piece: Samples) -> Iterator[Frame]:
        kept = self._open[self._filled :][: len(piece)]
        _kernels.sanitize(piece, kept)
        self._filled += len(piece)
        for got in self.stages.feed(kept):
            if self._looking and not self._is_sound(got) and self._retune():
                yield from self._replay()
                return
            self._settle()
            yield got
        if self._looking and self._filled == self._slab_size:
            self._slabs.append(_Slab(self._open, self._bins))
            self._open, self._filled = np.empty_like(self._open), 0
            self._slabs_seen += 1
            # Soon after the start, and then twice while a slab is kept.
            due = (
                self._slabs_seen in (1, 2)
                or self._slabs_seen % ((self._slabs.maxlen or 2) // 2) == 0
            )
            if due and not self.stages.awaits_payload and self._retune():
                yield from self._replay()

    @staticmethod
    def _is_sound(got: Frame) -> bool:
        found = got.recovered
        near = abs(found.frequency) < 1.2 * _NEAR_CARRIER and abs(found.clock) < _NEAR_CLOCK
        return found.even and near and bool(got.header.groups)

    def _settle(self) -> None:
        self._looking, self._taken, self._any_rate = False, True, False
        self._slabs.clear()

    def _kept(self) -> list[Samples]:
        return [*(slab.samples for slab in self._slabs), self._open[: self._filled]]

    def _replay(self) -> Iterator[Frame]:
        kept = self._kept()
        self._bad_headers_before = self.bad_headers * self._taken
        self._settle()
        (sps, centre), first = self.tuning, self._samples - sum(map(len, kept))
        self.stages = Stages(sps, centre * sps, first)
        for samples in kept:
            yield from self.stages.feed(samples)
        self.stages.symbols_since_frame = min(self.stages.symbols_since_frame, 0)

    def _retune(self) -> bool:
        """Take the nearest signal that has a header. Return whether that changes the tuning."""
        for tuning in self._tunings():
            trial = Stages(tuning.sps, tuning.centre * tuning.sps)
            for samples in self._kept():
                deque(trial.feed(samples), maxlen=0)
                if trial.headers:
                    changed, self.tuning = tuning != self.tuning, tuning
                    return changed
        return False

    def _tunings(self) -> Iterator[Tuning]:
        slabs = list(self._slabs)
        if self._filled >= 1024 and (not slabs or self._filled >= self._bins):
            bins = self._bins if slabs else min(self._bins, spectrum.power_of_two(self._filled / 4))
            slabs.append(_Slab(self._open[: self._filled], bins))
        if not slabs:
            return
        own = 1 / self.tuning.sps
        rates = (1 / MOST_SPS, 1 / LEAST_SPS) if self._any_rate else (own, own)
        # The highest of each cell shows a short transmission too.
        found = bands.find(np.max([slab.cells for slab in slabs], axis=0), *rates)
        if self._any_rate:  # A burst leaves many narrow bands, but weak ones.
            found = found[:_MAX_TRIES]
        apart = {band: abs(spectrum.wrapped(band.centre - self.tuning.centre)) for band in found}
        near = [band for band in found if not self._taken or apart[band] < _STAY_WITHIN * own]
        tries = 0
        for band in sorted(near, key=apart.__getitem__):
            # Another system's signal is looked at ever more rarely.
            name = round(4 * band.centre * len(slabs[0].cells) / 64), round(2 * np.log2(band.width))
            self._rejections[name] += 1
            if self._rejections[name] > 3 and self._rejections[name] % 4:
                continue
            if (tries := tries + 1) > _MAX_TRIES:
                self._rejections[name] -= 1
                return
            for rate in self._symbol_rates(band, slabs):
                yield self._snapped(Tuning(1 / rate, band.centre))

    def _symbol_rates(self, band: bands.Band, slabs: list[_Slab]) -> list[float]:
        rate, error = (band.width, 0.2) if self._any_rate else (1 / self.tuning.sps, RATE_ERROR)
        low, high = band.centre - 0.4 * rate, band.centre + 0.4 * rate
        levels = [np.median(spectrum.between(slab.cells, low, high)) for slab in slabs]
        # From the first slab that has the signal, since it may only just have begun.
        first = int(np.argmax(levels > np.max(levels) / 2))
        count = int(bands.LINE_SYMBOLS / rate / self._slab_size) + 2
        samples = np.concatenate([slab.samples for slab in slabs[first:][:count]])
        if count == 2:
            stretches = np.array_split(
                samples, max(1, int(len(samples) * rate / bands.LINE_SYMBOLS / 2))
            )
            samples = max(stretches, key=lambda each: _kernels.moments(each)[1])
        most = min(rate * (1 + error), (1 + RATE_ERROR) / LEAST_SPS)
        return list(bands.symbol_rates(samples, band.centre, rate * (1 - error), most))

    def _snapped(self, found: Tuning) -> Tuning:
        """Keep what the stages can follow as it is. That spares a resampler, and a mixer."""
        sps, centre = self.tuning
        if abs(found.sps / sps - 1) > _NEAR_CLOCK / 3:
            sps = found.sps
        if abs(spectrum.wrapped(found.centre - centre)) * sps > _NEAR_CARRIER * 0.8:
            centre = found.centre
        return Tuning(sps, centre)
