"""Turn a file or pipe of symbols into data.

The symbols must be synchronised and equalised, at the size that --rms gives.
"""

import argparse

import numpy as np

from ...constellation import structure_of
from ...io import files, recordings
from ...modem.arrays import Samples
from .. import air, options, symbols
from ..output import note

_HUGE = 1e12  # times full scale, or the rms if that is more
_TOO_MANY_INVALID = 0.02
_ENOUGH_TO_CHECK = 200  # symbols
_ANYWHERE = 0.35  # With this much noise, about one symbol in 300 is decided wrongly.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    symbols.add_arguments(parser, "the symbols", "the data")


class _Symbols:
    """A recording's symbols at the size of `constellation`, with a count of those that are none."""

    def __init__(self, args: argparse.Namespace) -> None:
        self._rms = {integers: symbols.rms(args, integers) for integers in (False, True)}
        self._scaled = {integers: symbols.scaled(args, integers) for integers in (False, True)}
        self.recording = recordings.Recording(args.input, args.iq_format, note, self._misfit)
        self._integers = self.recording.integers
        self.constellation = self._scaled[self._integers]
        self.invalid, self._checked = 0, False

    def _misfit(self, samples: Samples, integers: bool, any_size: bool) -> float:
        c = self._scaled[integers]
        if any_size:
            samples = samples * (self._rms[integers] / np.sqrt(np.mean(abs(samples) ** 2)))
        points = c.modulate(c.demodulate(samples))
        if integers:
            points = points.view(np.float32).clip(-1, 1).view(np.complex64)
        distances = np.sort(abs(samples - points))
        return float(distances[len(samples) * 9 // 10] / structure_of(c).closest)

    def _check_fit(self, samples: Samples, integers: bool) -> None:
        """Warn if the first symbols lie anywhere but on the points."""
        samples = samples[samples != 0]
        self._checked = len(samples) >= _ENOUGH_TO_CHECK
        if not self._checked or self.invalid or self._misfit(samples, integers, False) < _ANYWHERE:
            return
        name, rms = self.recording.name, np.sqrt(np.mean(abs(samples) ** 2))
        if self._misfit(samples, integers, True) >= _ANYWHERE:
            note(
                f"The symbols of {name} do not lie on the points. Unless noise is the reason, "
                "check the constellation and --iq-format."
            )
        elif max(map(len, structure_of(self.constellation).axes)) > 1:
            note(f"{name} has an rms of {rms:.3g}, not {self._rms[integers]:g}. Give --rms.")

    def read(self, out: Samples) -> int | None:
        if not (count := self.recording.read(out)):
            return count
        parts, integers = out[:count].view(np.float32), self.recording.integers
        limit = min(_HUGE * max(self._rms[integers], 1), float(np.finfo(np.float32).max))
        if not integers and not -limit <= parts.min() <= parts.max() <= limit:
            valid = abs(parts) <= limit
            self.invalid += count - np.count_nonzero(valid[::2] & valid[1::2])
        if not self._checked:
            with np.errstate(all="ignore"):
                self._check_fit(out[: min(count, 4096)], integers)
        if integers != self._integers:  # A pipe has turned out to hold the other kind.
            with np.errstate(all="ignore"):
                parts *= self._rms[self._integers] / self._rms[integers]
        return count


def run(args: argparse.Namespace) -> None:
    options.constellation(args)  # A mistake in the flags comes before one in the files.
    files.check_distinct(recordings.files_of(args.input, args.iq_format), [args.output])
    air.refuse_terminal(args.input, "Name a recording, or pipe them in.")
    from ...blocks.base.mappers import unsent_bits
    from ...blocks.base.streams import sink, source
    from ...blocks.demodulator import demodulator
    from ...graphs.run import run_chain

    read = _Symbols(args)
    recording, block = read.recording, demodulator(read.constellation, args.format)
    with files.writing(args.output) as writer:
        run_chain(source(np.complex64, read.read), block, sink(np.uint8, writer.write))
        recording.check_not_empty()
        invalid = f"{read.invalid:,} of {recording.count:,} samples are NaN, infinite or huge"
        if read.invalid > max(1, _TOO_MANY_INVALID * recording.count):
            raise ValueError(
                f"{invalid}, so {recording.name} is damaged or does not hold such floats. "
                "If it has another format, give --iq-format."
            )
    if read.invalid:
        note(f"{invalid}. Their bits mean nothing.")
    if recording.cut_off:
        raise ValueError(
            f"{recording.cut_off} The output has the data of every sample that was read."
        )
    if left := unsent_bits(block):  # Zeros are what `hqam modulate` pads with.
        note(f"The last {left} bits fill no byte. --format bits keeps them.")
