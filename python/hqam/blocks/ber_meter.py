import threading
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..analysis.error_counter import SEARCH_WORDS, ErrorCounter
from ..constellation import Constellation
from ..modem import checks
from ..modem.arrays import Array, Reals, check_words, word_dtype
from .base.block import Block, log, widen_buffers
from .base.constellation import checked

MAX_DELAY = 1 << 16


class ber_meter(Block, gr.basic_block):
    """Count the errors of each bit of a word, finding the delay between the two streams.

    Inputs: the words sent, and the words received.
    Outputs, all optional: the BER of bit 0, of bit 1 and so on, once every `interval` symbols,
    and NaN while not locked. Message port "report" gets a dict as often, and when lock changes.

    Args:
        max_delay: The largest delay to look for, in symbols, in either direction.
        delay: A known delay. The meter then counts every symbol, however bad.
        cumulative: False makes each float cover its own interval alone, for a live display.
    """

    def __init__(
        self,
        constellation: Constellation,
        *,
        max_delay: int = 2048,
        delay: int | None = None,
        interval: int = 65536,
        cumulative: bool = True,
        low_latency: bool = False,
    ) -> None:
        self._width = width = checked(constellation).bits_per_symbol
        super().__init__(
            [word_dtype(width)] * 2,
            [np.float32] * width,
            optional_outputs=width,
            low_latency=low_latency,
        )
        self._max_delay = checks.whole(max_delay, "max_delay", 0, MAX_DELAY)
        delay = None if delay is None else checks.whole(delay, "delay", -(2**31))
        self._counter = ErrorCounter(width, self._max_delay, delay)
        self._interval = checks.whole(interval, "interval", 1)
        self._cumulative = cumulative
        self._mutex = threading.RLock()
        widen_buffers(self, SEARCH_WORDS + self._max_delay)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.message_port_register_out(pmt.intern("report"))
        self._begin_stream()

    def locked(self) -> bool:
        return self._counter.locked

    def delay(self) -> int | None:
        """By how many symbols the received stream lags the sent one; None if not locked."""
        with self._mutex:
            return self._counter.delay if self.locked() else None

    def errors(self) -> Array:
        """The errors of each bit, first bit first, over all the time spent locked."""
        with self._mutex:
            return self._counter.totals[:-1]

    def bits(self) -> int:
        """The bits compared in each sub-channel: one a symbol."""
        with self._mutex:
            return int(self._counter.totals[-1])

    def ber(self) -> Reals:
        """`errors() / bits()`, or NaN while not locked."""
        with self._mutex:
            return self._rates(self._counter.totals)

    def reset(self) -> None:
        """Start counting from zero, and keep the lock."""
        with self._mutex:
            self._counter.reset()
            self._reported = self._counter.totals

    def _rates(self, totals: Array) -> Reals:
        if self.locked() and totals[-1] > 0:
            return totals[:-1] / totals[-1]
        return np.full(self._width, np.nan)

    def _begin_stream(self) -> None:
        self._counter.realign()
        self._reported = self._counter.totals
        self._until_report = self._interval

    def stop(self) -> bool:
        if not self.locked() and not self.error:
            log.warning(
                "%s: not locked: the streams match at no delay up to %d symbols.",
                self.alias(),
                self._max_delay,
            )
        return super().stop()

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return list(self._counter.needs())

    def general_work(self, inputs: list[Array], outputs: list[Array]) -> int:
        for words in inputs:
            check_words(words, self._width)
        counter, (sent, received), produced = self._counter, inputs, 0
        with self._mutex:
            while not outputs or produced < len(outputs[0]):
                needs = counter.needs()
                if len(sent) < needs[0] or len(received) < needs[1]:
                    break
                was_locked = counter.locked
                used = counter.feed(sent, received, self._until_report)
                sent, received = sent[used[0] :], received[used[1] :]
                self._until_report -= min(used)
                if counter.locked != was_locked:
                    self._reported = counter.totals
                if counter.locked != was_locked or not self._until_report:
                    self._tell("report", self._report)
                if not self._until_report:
                    for out, rate in zip(outputs, self._close_interval(), strict=False):
                        out[produced] = rate
                    produced += 1
        self.consume(0, len(inputs[0]) - len(sent))
        self.consume(1, len(inputs[1]) - len(received))
        return produced

    def _close_interval(self) -> Reals:
        totals, before = self._counter.totals, self._reported
        self._reported, self._until_report = totals, self._interval
        return self._rates(totals if self._cumulative else totals - before)

    def _report(self) -> dict[str, Any]:
        return {
            "status": "locked" if self.locked() else "not locked",
            "locked": self.locked(),
            "delay": self.delay(),
            "bits": self.bits(),
            "errors": self.errors().tolist(),
            "ber": self.ber().tolist(),
        }
