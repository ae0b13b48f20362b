"""The receiver: it searches, and then follows the signal a frame at a time."""

from collections.abc import Callable, Sequence

import numpy as np

from ...modem.arrays import Array, Samples
from ..format import outer, tps
from ..format.mode import FRAME_SYMBOLS, PERIOD, Mode, oversampling, standard_rate_hz
from . import streams, tracking
from .acquire import Place
from .channel import Cells, Estimate
from .diagnosis import Loss
from .front_end import FrontEnd
from .ofdm import Timing, spectra_of
from .search import Search
from .status import Status

Write = Callable[[Array], None]

_MARGIN = PERIOD  # symbols on each side of a frame, for the estimate of its channel
_PIECE_SAMPLES = 1 << 18
_CLOCK_GAIN = 0.5
_MAX_SYNC_ERRORS = 2  # which an impulse causes


class Receiver:
    """Needs to be told only the bandwidth.

    Args:
        outputs: For HP or the only stream, and for LP: what takes its packets, or None.
        keep_bad: Also write the packets that are beyond repair, with their error bit set.
        on_cells: Gets some of each frame's equalised data cells.
    """

    def __init__(
        self,
        bandwidth_hz: float,
        samp_rate_hz: float | None,
        outputs: Sequence[Write | None],
        *,
        offset_hz: float = 0,
        keep_bad: bool = False,
        on_cells: Write | None = None,
    ) -> None:
        rate_hz = standard_rate_hz(bandwidth_hz) if samp_rate_hz is None else samp_rate_hz
        ratio = oversampling(bandwidth_hz, rate_hz, offset_hz)
        self._front_end = FrontEnd(ratio, offset_hz / rate_hz)
        self._search = Search(self._front_end)
        self._streams = [streams.Stream(n, out, keep_bad) for n, out in enumerate(outputs) if out]
        self._on_cells = on_cells
        self._place: Place | None = None  # of the next symbol, while there is a signal
        self._margin = 0  # symbols before that one
        self._announced: Mode | None = None
        self._lost_at: float | None = None
        self.status = Status(
            bandwidth_hz, rate_hz, offset_hz, self._front_end, self._search, self._streams
        )

    def feed(self, samples: Samples) -> None:
        for start in range(0, len(samples), _PIECE_SAMPLES):
            self._front_end.put(samples[start : start + _PIECE_SAMPLES])
            self._work(ended=False)

    def flush(self) -> None:
        """There are no more samples."""
        self._front_end.flush()
        self._work(ended=True)
        for stream in self._streams:
            stream.end()

    def _work(self, ended: bool) -> None:
        while self._place or self._lock(ended):
            assert self._place
            wanted = FRAME_SYMBOLS - self._place.symbol % FRAME_SYMBOLS
            there = self._place.timing.symbols_before(self._front_end.end)
            if there < (PERIOD if ended else wanted + _MARGIN + 1):
                return
            self._follow(self._place, min(wanted, there), min(wanted + _MARGIN, there))

    def _lock(self, ended: bool) -> bool:
        if found := self._search.next_signal(ended):
            self._place, mode = found
            timing = self._place.timing
            self.status.mode = self._announced = mode._replace(shape=timing.shape)
            self.status.timing, self.status.locked, self._margin = timing, True, 0
            self._search.forget_sightings()
            if self._lost_at is not None:
                self._count_gap(self.status.mode, (timing.start - self._lost_at) / timing.step)
        return bool(found)

    def _count_gap(self, mode: Mode, samples: float) -> None:
        self.status.interruptions += 1
        for stream in self._streams:
            if stream.number < len(mode.fec):
                missed = max(0, round(samples * mode.packets_per_sample(stream.number)))
                stream.packets.lost += missed + outer.DELAY
                self.status.add_loss(stream.number, 0, None)
        self._lost_at = None

    def _unlock(self, timing: Timing) -> None:
        """`timing` is that of the first symbol that was not decoded."""
        for stream in self._streams:
            stream.end()
        self._place, self.status.locked = None, False
        self._lost_at = timing.start if self.status.frames else None
        self._front_end.renew_snapshot()
        # A lock that gave nothing must not be found again.
        self._search.resume(timing.start + timing.symbol_time * (-0.5 if self._margin else 0.5))

    def _follow(self, place: Place, wanted: int, there: int) -> None:
        """Decode the rest of a frame, or as much of it as comes before a break."""
        timing, margin = place.timing, self._margin
        spectra = spectra_of(self._front_end, timing.after(-margin), margin + there)
        pilots = tracking.continual_pilots(spectra, timing)
        good = tracking.unbroken(pilots, margin)
        count = min(wanted, good - margin) // PERIOD * PERIOD
        if count <= 0:
            return self._unlock(timing)
        spectra, pilots, rows = spectra[:good], pilots[:good], slice(margin, margin + count)
        phasors = tracking.common_phasors(pilots)
        signalling = None
        if count == FRAME_SYMBOLS:
            bits = tracking.tps_bits(spectra[rows], timing, phasors[rows])
            frame, signalling = place.symbol // FRAME_SYMBOLS, tps.decode(bits)
            # A cut of whole symbols leaves the pilots as they were.
            if signalling:
                if signalling.frame != frame or signalling.unsupported:
                    return self._unlock(timing)
            elif tps.sync_errors(bits, frame) > _MAX_SYNC_ERRORS:
                return self._unlock(timing)
        estimate = Estimate(spectra, timing, phasors, rows)
        self._decode(place, estimate, signalling)
        place, self._margin = place.after(count), _MARGIN
        if count < wanted and good < margin + there:
            return self._unlock(place.timing)
        timing = place.timing.after(0, estimate.paths.window_shift)
        self.status.timing = timing = tracking.corrected(timing, pilots, phasors, _CLOCK_GAIN)
        self._place = place._replace(timing=timing)
        self._front_end.forget(timing.after(-2 * _MARGIN).start)

    def _mode_of(self, place: Place, cells: Cells, signalling: tps.Signalling | None) -> Mode:
        """The TPS tells of the next super-frame. But where two recordings are joined, a new mode
        comes without warning, so the cells are asked whenever the TPS changes."""
        mode = self._announced if place.symbol == 0 else self.status.mode
        assert mode
        if signalling and signalling.mode:
            told = signalling.mode._replace(shape=place.timing.shape)
            if told != self._announced:
                self._announced = told
                return max(mode, told, key=lambda each: streams.fit(each, place.symbol, cells))
        return mode

    def _decode(self, place: Place, estimate: Estimate, signalling: tps.Signalling | None) -> None:
        cells, status = estimate.cells(), self.status
        status.mode = mode = self._mode_of(place, cells, signalling)
        status.add_frame(cells.snr, streams.measure_errors(mode, cells), signalling)
        for stream in self._streams:
            lost = stream.packets.lost
            stream.feed(mode, place.symbol, cells)
            if stream.packets.lost > lost:
                worst = float(np.minimum(cells.variances[::5], 1).mean())
                # A frame whose TPS did not come through was broken, and measures nothing.
                loss = signalling and Loss(mode, cells.snr, 1 / worst, estimate.paths.beyond_guard)
                status.add_loss(stream.number, stream.packets.lost - lost, loss)
        if self._on_cells:
            self._on_cells(cells.values[:PERIOD][place.timing.carriers.is_data])
