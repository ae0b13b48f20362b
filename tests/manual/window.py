"""Use a live example as a person does: leave it running, move a slider, and read the window."""

from PyQt5 import Qt
from support.running import wait_until

# The blocks' buffers hold this many samples each. Time is counted in samples through the throttle,
# so that a busy machine changes no verdict.
BUFFER = 1 << 18


class Window:
    def __init__(self, graph):
        self.graph = graph
        if started := getattr(graph, "flowgraph_started", None):
            started.set()  # In later releases of GNU Radio, probes wait for this.

    def __enter__(self):
        """Run, faster than the throttle would, until every buffer could have filled many times."""
        throttle = self.graph.throttle
        rate = throttle.sample_rate()
        throttle.set_sample_rate(1e9)
        self.graph.start()
        try:
            wait_until(lambda: self._texts() and self._samples() > 20 * BUFFER)
        except AssertionError:
            raise AssertionError(f"stuck at {self._samples()} samples: {self._texts()}") from None
        throttle.set_sample_rate(rate)
        return self

    def __exit__(self, *error):
        self.graph.stop()
        self.graph.wait()

    def _samples(self):
        return self.graph.throttle.nitems_written(0)

    def _texts(self):
        Qt.QApplication.processEvents()
        return [label.text() for label in self.graph.findChildren(Qt.QLabel)]

    def text(self):
        return "\n".join(self._texts())

    def number(self, label):
        """What a Number Sink shows under `label`."""
        texts = self._texts()
        return float(texts[texts.index(label) + 1] or "nan")

    def soon(self, condition):
        """Wait for `condition`, but no longer than a change needs to pass through full buffers."""
        limit = self._samples() + 10 * BUFFER

        def met():
            late = self._samples() > limit
            done = condition()
            assert done or not late, f"the window lags: {self._texts()}"
            return done

        wait_until(met)
