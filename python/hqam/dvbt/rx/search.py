"""Look through the samples until a signal's frames are found."""

from ..format import tps
from ..format.mode import FRAME_SYMBOLS, Mode, Shape
from . import acquire, detect
from .front_end import FrontEnd
from .ofdm import SLACK, Timing

# A signal is decoded from this many samples before the search found it: two of the longest frames.
_HISTORY = 2 * FRAME_SYMBOLS * Shape(8192, 2048).samples


class Search:
    """Its attributes say what it has come across, for when it finds nothing better."""

    def __init__(self, front_end: FrontEnd) -> None:
        self._front_end = front_end
        self._time = 0.0
        self._earliest = -SLACK * front_end.ratio
        self._sighted: Timing | None = None  # and waiting for a frame's samples
        self.forget_sightings()

    @property
    def undecided(self) -> bool:
        """Whether it has yet to look, or waits for the frame of the first signal in sight."""
        return not self._time or bool(self._sighted and not self.pilots)

    def forget_sightings(self) -> None:
        self.dvb_t2 = False
        self.symbols: Shape | None = None
        self.pilots: Shape | None = None
        self.unsupported: str | None = None

    def resume(self, earliest: float) -> None:
        """What lies before this time has been decoded. The search never goes back."""
        self._earliest, self._time = earliest, max(self._time, earliest)

    def next_signal(self, ended: bool) -> tuple[acquire.Place, Mode] | None:
        """Where it starts, or None until more samples have come."""
        front_end = self._front_end
        window = detect.WINDOW * front_end.ratio
        while True:
            if not self._sighted:
                if front_end.end - self._time < (window / 2 if ended else window):
                    return None
                self._earliest = max(self._earliest, self._time - _HISTORY * front_end.ratio)
                front_end.forget(self._earliest)
                self._sighted = self._look()
                self._time += window
                continue
            timing = self._sighted
            if not ended and timing.symbols_before(front_end.end) < acquire.SYMBOLS:
                return None
            self._sighted, self.pilots = None, timing.shape
            if found := acquire.find_frame(front_end, timing):
                place, signalling = found
                if mode := self._usable(signalling, place):
                    return acquire.rewound(front_end, place, self._earliest), mode

    def _usable(self, signalling: tps.Signalling, place: acquire.Place) -> Mode | None:
        self.unsupported = signalling.unsupported
        if signalling.unsupported:  # Each look at it is costly.
            self._time += acquire.SYMBOLS * place.timing.symbol_time
        return signalling.mode

    def _look(self) -> Timing | None:
        front_end, step = self._front_end, self._front_end.ratio
        count = min(detect.WINDOW, int((front_end.end - self._time) / step))
        flat = detect.flattened(front_end.read(self._time, step, count))
        timing = None
        if symbols := detect.find_symbols(flat):
            self.symbols = shape = symbols.shape
            start = self._time + (symbols.start + shape.guard / 2) * step
            if shape.fft != 4096:
                rough = Timing(shape, start, step, symbols.carrier)
                timing = acquire.find_pilots(front_end, rough, count // shape.samples - 1)
        if not timing and not self.dvb_t2:
            self.dvb_t2 = detect.has_t2_preamble(flat)
        return timing
