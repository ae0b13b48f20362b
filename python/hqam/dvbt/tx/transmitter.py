"""The transmitter: it takes packets as they come, and gives samples as they are asked for."""

from collections.abc import Sequence

import numpy as np

from ...modem.arrays import Samples
from ..format.mode import PACKET_BYTES, SUPER_FRAME, Mode, oversampling, standard_rate_hz
from .backlog import Backlog
from .modulator import Modulator
from .shaper import Shaper

_PIECE_SAMPLES = 1 << 16  # shaped at a time


class Transmitter:
    """Ends with the super-frame that completes the last packet of the last stream.

    Args:
        samp_rate_hz: With None, the samples are exactly the standard's. With a rate they are made
            for a radio: filtered, and below full scale.
        continuous: Fill a late stream with null packets. Otherwise the signal waits for it.
        padding: Zero samples after the end.
    """

    def __init__(
        self,
        mode: Mode,
        backlogs: Sequence[Backlog],
        bandwidth_hz: float,
        samp_rate_hz: float | None = None,
        *,
        offset_hz: float = 0,
        continuous: bool = False,
        padding: int = 0,
    ) -> None:
        rate_hz = standard_rate_hz(bandwidth_hz) if samp_rate_hz is None else samp_rate_hz
        ratio = oversampling(bandwidth_hz, rate_hz, offset_hz)
        exact = samp_rate_hz is None and not offset_hz
        self._shape = None if exact else Shaper(ratio, offset_hz / rate_hz)
        self._piece = int(_PIECE_SAMPLES / ratio)
        self.modulator = Modulator(mode, warm=not exact)
        self.backlogs = backlogs
        self._continuous, self._padding = continuous, padding
        self._unshaped = self._ready = np.empty(0, np.complex64)
        self._ended = False

    def reopen(self) -> None:
        """Expect more packets, if the streams have ended."""
        self._ended = False
        for backlog in self.backlogs:
            backlog.ended = False

    def read(self, out: Samples) -> int | None:
        """Fill the start of `out`. Returns how many samples, maybe 0, or None at the end."""
        if not len(self._ready):
            if self._ended:
                return None
            self._ready = self._next_samples()
        count = min(len(out), len(self._ready))
        out[:count], self._ready = self._ready[:count], self._ready[count:]
        return count

    def _next_samples(self) -> Samples:
        if not len(self._unshaped):
            if self.modulator.frames % SUPER_FRAME == 0 and all(b.all_sent for b in self.backlogs):
                self._ended = True
                tail = self._shape(self._shape.tail) if self._shape else self._unshaped
                return np.concatenate([tail, np.zeros(self._padding, np.complex64)])
            wanted = list(zip(self.backlogs, self.modulator.packets_needed(), strict=True))
            late = any(not b.ended and len(b) < count * PACKET_BYTES for b, count in wanted)
            if late and not self._continuous:
                return self._unshaped
            self._unshaped = self.modulator.frame([b.take(count) for b, count in wanted])
        size = self._piece if self._shape else len(self._unshaped)
        piece, self._unshaped = self._unshaped[:size], self._unshaped[size:]
        return self._shape(piece) if self._shape else piece
