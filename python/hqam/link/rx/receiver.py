"""A receiver with its outputs, and the report on how it is doing."""

import math
import statistics
import threading
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ... import _kernels
from ...modem.arrays import Samples
from ..format import frame, header
from . import diagnosis
from .outputs import Layer
from .stages import Frame, Stages
from .summary import summary

_FRAMES_AVERAGED = 9
_MER_SYMBOLS = 1024
_BACKLOG = 1 << 15  # samples in one call, from which on the receiver is taken to be behind


class _Quality(NamedTuple):
    snr_db: float
    mer_db: float
    carrier_offset: float
    clock_offset_ppm: float


def _quality(got: Frame) -> _Quality:
    c, noise = header.constellation_of(got.header.shape), got.payload.noise_var
    symbols = np.ascontiguousarray(
        got.payload.symbols[:: len(got.payload.symbols) // _MER_SYMBOLS or 1]
    )
    error = (
        _kernels.moments(symbols - c.modulate(c.demodulate(symbols)))[1] if len(symbols) else noise
    )
    snr_db, mer_db = (-10 * math.log10(power) for power in (noise, error + 1e-12))
    return _Quality(snr_db, mer_db, got.frequency, 1e6 * got.clock)


class Receiver:
    """`layers` has None for each that is not to be decoded. `report` is safe from any thread."""

    def __init__(
        self,
        sps: float,
        layers: Sequence[Layer | None],
        *,
        offset: float = 0,
        samp_rate_hz: float | None = None,
        on_frame: Callable[[Frame], object] | None = None,
    ) -> None:
        self.layers = layers
        self._stages = Stages(sps, offset)
        self._sym_rate_hz = samp_rate_hz and samp_rate_hz / sps
        self._on_frame = on_frame
        self._mutex = threading.RLock()
        self.busy = False  # in `feed`, where an output may be holding it up
        self._frames = 0
        self._latest: Frame | None = None
        self._recent: deque[Frame] = deque(maxlen=_FRAMES_AVERAGED)

    def feed(self, samples: Samples, more_waiting: bool = False) -> None:
        self.busy = True
        self._take(self._stages.feed(samples, more_waiting))
        self.busy = False

    def feed_from_buffer(self, samples: Samples) -> int:
        """Like `feed`, for a block: returns how many samples to consume.

        With a backlog, both threads keep working from one call to the next. One sample stays in the
        buffer, so that there is a next call even if the stream has ended.
        """
        behind = len(samples) >= _BACKLOG
        self.feed(samples[: len(samples) - behind], more_waiting=behind)
        return len(samples) - behind

    def flush(self) -> None:
        self._take(self._stages.flush())

    @property
    def samples(self) -> int:
        return self._stages.front_end.samples

    @property
    def locked(self) -> bool:
        layout = self._latest.header.layout if self._latest else frame.FORMAT_1
        return self._stages.symbols_since_frame < 2.5 * layout.length(layout.full_groups)

    @property
    def finished(self) -> bool:
        """Whether each layer that the signal has, and that is wanted, is finished."""
        if not self._latest:
            return False
        present = self.layers[: len(self._latest.header.shares)]
        return all(layer.finished for layer in present if layer)

    def _take(self, frames: Iterable[Frame]) -> None:
        for got in frames:
            refusal = None
            for index, layer in enumerate(self.layers[: len(got.header.shares)]):
                try:
                    if layer:
                        layer.take(got, index)
                except header.Unusable as reason:
                    refusal = str(reason)
            with self._mutex:
                if refusal:
                    self._stages.drop(refusal)
                self._frames += 1
                if got.header.groups or not self._recent:
                    self._recent.append(got)
                self._latest = got
            if self._on_frame:
                self._on_frame(got)

    def report(self) -> dict[str, Any]:
        """See docs/link.md for the keys."""
        stages = self._stages
        with self._mutex:
            latest, recent = self._latest, list(self._recent)
        medians = map(statistics.median, zip(*map(_quality, recent), strict=True))
        quality = dict.fromkeys(_Quality._fields)
        quality.update(zip(_Quality._fields, medians, strict=False))
        c = latest and header.constellation_of(latest.header.shape)
        offset = quality["carrier_offset"]
        report = {
            "locked": self.locked,
            "samples": stages.front_end.samples,
            "frames": self._frames,
            "bad_headers": stages.bad_headers,
            "dropped_headers": stages.dropped_headers,
            **quality,
            "carrier_offset_hz": None
            if offset is None
            else self._sym_rate_hz and offset * self._sym_rate_hz,
            "clipping": stages.front_end.clipping,
            "iq_swapped": latest and latest.mirrored,
            "i_gains": c and list(c.i_gains),
            "q_gains": c and list(c.q_gains),
            "labeling": c and c.labeling,
            "layers": [layer and layer.report() for layer in self.layers],
        }
        report["problem"] = diagnosis.problem(stages, latest and latest.header, report)
        return report | {"summary": summary(report)}
