"""What the receiver has measured, as a report for programs and a summary for people."""

import math
from collections.abc import Sequence
from typing import Any

from ..format import tps
from ..format.mode import Mode, standard_rate_hz
from . import diagnosis
from .diagnosis import Loss
from .front_end import FrontEnd
from .ofdm import Timing
from .search import Search
from .streams import Stream
from .tally import Tally

_MOSTLY_LOST = 2e-3  # a BER after Viterbi, above which neither can be measured
_LATELY = 8  # frames, after which a live report forgets a loss


class Status:
    """The receiver writes to it. Another thread may ask for a report at any time."""

    def __init__(
        self,
        bandwidth_hz: float,
        samp_rate_hz: float,
        offset_hz: float,
        front_end: FrontEnd,
        search: Search,
        streams: Sequence[Stream],
    ) -> None:
        self._tuning = diagnosis.Tuning(bandwidth_hz, samp_rate_hz, offset_hz)
        self._front_end, self._search, self._streams = front_end, search, streams
        self.locked = False
        self.frames = self.interruptions = 0
        self.mode: Mode | None = None
        self.timing: Timing | None = None
        self._cell_bytes: list[int | None] = [None, None]
        self._noise, self._errors = Tally(), Tally()
        # For each stream, its latest loss with its frame, and its largest with its size.
        self._latest: dict[int, tuple[int, Loss | None]] = {}
        self._largest: dict[int, tuple[int, Loss | None]] = {}

    def add_frame(self, snr: float, errors: float, signalling: tps.Signalling | None) -> None:
        self._noise.add(1 / snr)
        self._errors.add(errors)
        self.frames += 1
        if signalling:
            self._cell_bytes[signalling.frame % 2] = signalling.cell_byte

    def add_loss(self, stream: int, packets: int, loss: Loss | None) -> None:
        """None stands for a hole in the signal."""
        self._latest[stream] = self.frames, loss
        if loss and packets >= self._largest.get(stream, (0,))[0]:
            self._largest[stream] = packets, loss

    def report(self, recent: bool = False) -> dict[str, Any]:
        """With `recent`, the means and the problem are those of the last few frames."""
        mode, timing, (high, low) = self.mode, self.timing, self._cell_bytes
        report: dict[str, Any] = {
            "locked": self.locked,
            "frames": self.frames,
            "interruptions": self.interruptions,
            "mode": mode and mode.shape.fft_name,
            "guard": mode and mode.shape.guard_name,
            "qam": mode and mode.qam,
            "alpha": mode and mode.alpha,
            "hierarchical": mode and mode.hierarchical,
            "fec": mode and list(mode.fec),
            "cell_id": None if high is None or low is None else high << 8 | low,
            "snr_db": _db_below_one(self._noise.mean(recent)),
            "mer_db": _db_below_one(self._errors.mean(recent)),
            "carrier_offset_hz": None,
            "clock_offset_ppm": None,
            "iq_swapped": timing and timing.mirrored,
            "clipping": self._front_end.clipping,
            "streams": [self._stream_report(each, mode, recent) for each in self._streams],
            "problem": self._problem(recent),
        }
        if timing:
            clock = timing.step / self._front_end.ratio
            carrier_hz = timing.carrier * standard_rate_hz(self._tuning.bandwidth_hz) / clock
            report["carrier_offset_hz"] = -carrier_hz if timing.mirrored else carrier_hz
            report["clock_offset_ppm"] = (clock - 1) * 1e6
        lines = [f"{'Locked' if self.locked else 'Not locked'}, {self.frames:,} frames"]
        if report["mer_db"] is not None:
            lines += [str(mode), *_signal_lines(report), *map(_stream_line, report["streams"])]
        report["summary"] = "\n".join(filter(None, [*lines, report["problem"]]))
        return report

    def _stream_report(self, stream: Stream, mode: Mode | None, recent: bool) -> dict[str, Any]:
        rates = mode.bit_rates(self._tuning.bandwidth_hz) if mode else ()
        return {
            "name": mode.stream_name(stream.number) if mode else None,
            "bit_rate": rates[stream.number] if stream.number < len(rates) else None,
            "good_packets": stream.packets.good,
            "lost_packets": stream.packets.lost,
            "ber_before_viterbi": stream.raw_errors.error_rate(recent),
            "ber_after_viterbi": stream.packets.bit_errors.error_rate(recent),
        }

    def _problem(self, recent: bool) -> str | None:
        front_end, mode = self._front_end, self.mode
        if not (mode and self.frames) or (recent and not self.locked):
            if recent and (self.locked or self._search.undecided):
                return None
            return diagnosis.no_signal(front_end, self._search, self._tuning)
        for stream in self._streams:
            number, packets = stream.number, stream.packets
            if number >= len(mode.fec) and (recent or not packets.good + packets.lost):
                return "The signal is not hierarchical, so it has no LP stream."
            frame, loss = self._latest.get(number, (-_LATELY, None))
            if not recent:
                loss = self._largest.get(number, (0, None))[1]
            if frame > self.frames - _LATELY if recent else packets.lost:
                return diagnosis.lost_packets(front_end, number, loss) if loss else diagnosis.HOLES
        return None


def _db_below_one(power: float | None) -> float | None:
    return None if power is None else -10 * math.log10(max(power, 1e-10))


def _signal_lines(report: dict[str, Any]) -> list[str]:
    return [
        f"C/N {report['snr_db']:.1f} dB, MER {report['mer_db']:.1f} dB, "
        f"clipping {report['clipping']:.2%}",
        f"Carrier {report['carrier_offset_hz']:+z.0f} Hz, "
        f"clock {report['clock_offset_ppm']:+z.1f} ppm"
        + ", I and Q swapped"
        * report["iq_swapped"],
    ]


def _stream_line(stream: dict[str, Any]) -> str:
    bers = stream["ber_before_viterbi"], stream["ber_after_viterbi"]
    before, after = ("-" if ber is None else f"{ber:.1e}" if ber else "0" for ber in bers)
    least = "at least " * ((bers[1] or 0) > _MOSTLY_LOST)
    return (
        f"{stream['name']}: {stream['good_packets']:,} good packets, {stream['lost_packets']:,} "
        f"lost; BER {least}{before} before Viterbi, {after} after"
    )
