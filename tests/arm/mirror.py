"""A pytest plugin that repeats on Arm each call of a kernel, and compares the results bit for bit.

The tests run here, and their oracles judge this machine's results. Only the kernels run on Arm, in
`twin.py`, on the very bytes that they got here. `scripts/check-arm` starts it all.
"""

import itertools
import pickle
import shlex
import subprocess
import tempfile
import threading
from collections import Counter
from types import WrapperDescriptorType

import numpy as np
import pytest
from gnuradio.hqam import _kernels

from .twin import WIDEST_VECTOR, finished

CLASSES = tuple(each for each in vars(_kernels).values() if isinstance(each, type))
ABOUT_TARGETS = ("targets", "current_target", "use_target")


def difference(here, there):
    """How two results differ, if they do. Any NaN equals another: x86 and Arm sign them apart."""
    here, there = (np.ravel(np.asarray(each)) for each in (here, there))
    if here.dtype.kind == "c":
        here, there = (each.view(each.real.dtype) for each in (here, there))
    wrong = here != there
    if here.dtype.kind == "f":
        wrong = (wrong | (np.signbit(here) != np.signbit(there))) & ~(
            np.isnan(here) & np.isnan(there)
        )
    if not wrong.any():
        return None
    at = wrong.argmax()
    return f"{wrong.sum()} of {wrong.size} values; at {at}, {here[at]!r} here, {there[at]!r} on Arm"


class Mirror:
    def __init__(self, command, every_kernel):
        self.every_kernel = every_kernel
        self.calls, self.differing, self.faults = Counter(), Counter(), []
        self._numbers, self._count = {id(_kernels): 0}, itertools.count(1)
        self._lock = threading.RLock()
        self._stderr = tempfile.TemporaryFile("w+")  # noqa: SIM115
        self._twin = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._stderr
        )
        self.here = _kernels.current_target()
        self.there = self._ask(0, "current_target")[0]
        offered = self._ask(0, "targets")[0]
        if not self.there.startswith("NEON") or self.there not in offered or self._said():
            raise pytest.UsageError(f"Arm runs {self.there}, and offers {offered}. {self._said()}")
        # The `target` fixture would send the same calls once for each instruction set here.
        _kernels.targets = lambda: [self.here]
        for owner in (_kernels, *CLASSES):
            for name, member in list(vars(owner).items()):
                # A class that only a kernel can make has no __init__ but object's kind.
                made_here = name == "__init__" and not isinstance(member, WrapperDescriptorType)
                public = made_here or not (name.startswith("_") or name in ABOUT_TARGETS)
                if public and callable(member) and member not in CLASSES:
                    setattr(owner, name, self._mirrored(owner, name))

    def _said(self):
        self._stderr.seek(0)
        return self._stderr.read()

    def _ask(self, owner, name, packed=(), wanted=(), keep_as=None):
        try:
            pickle.dump((owner, name, packed, wanted, keep_as), self._twin.stdin)
            self._twin.stdin.flush()
            return pickle.load(self._twin.stdout)
        except (EOFError, BrokenPipeError):
            pytest.exit(f"{name} ended Arm's Python with {self._twin.wait()}. {self._said()}", 1)

    def _pack(self, argument):
        if isinstance(argument, CLASSES):
            return "object", self._numbers[id(argument)]
        if isinstance(argument, np.ndarray | memoryview | bytearray):
            array = np.asarray(argument)
            return "array", array.copy(), array.ctypes.data % WIDEST_VECTOR
        if isinstance(argument, tuple):  # The twin cannot import a named one's class.
            return "value", tuple(argument)
        return "value", argument.item() if isinstance(argument, np.generic) else argument

    def _mirrored(self, owner, name):
        original = getattr(owner, name)
        label = name if owner is _kernels else f"{owner.__name__}.{name}"
        self.calls[label] = 0

        def call(*given):
            subject, *arguments = (_kernels, *given) if owner is _kernels else given
            with self._lock:
                packed = [self._pack(each) for each in arguments]
                result = original(*given)  # A call that is refused here is not sent.
                made, asked = result, (self._numbers.get(id(subject)), name)
                if name == "__init__":
                    made, asked = subject, (0, owner.__name__)
                expected, number = result, None
                if isinstance(made, CLASSES):
                    number = self._numbers[id(made)] = next(self._count)
                arrays = [at for at, (kind, *_) in enumerate(packed) if kind == "array"]
                got, written = self._ask(*asked, packed, arrays, number)
                if number:
                    expected = finished(made)
                pairs = zip(
                    [expected, *(arguments[at] for at in arrays)], [got, *written], strict=True
                )
                self._compare(label, pairs)
            return result

        return call

    def _compare(self, label, pairs):
        self.calls[label] += 1
        if how := next(filter(None, itertools.starmap(difference, pairs)), None):
            self.differing[label] += 1
            self.faults.append(f"{label} differs in {how}")

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self):
        """Fail a test afterwards, since an error in a block's thread might not reach it."""
        result = yield
        faults, self.faults = self.faults, []
        if faults:
            pytest.fail("\n".join(faults[:5]), pytrace=False)
        return result

    def _missed(self):
        never = [label for label, count in self.calls.items() if not count]
        return never if self.every_kernel else []

    def pytest_sessionfinish(self, session):
        self._twin.communicate()
        if self.differing or self._missed():
            session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def pytest_terminal_summary(self, terminalreporter):
        terminalreporter.section(f"{self.there} beside {self.here}")
        for label, count in sorted((+self.calls).items()):
            terminalreporter.line(f"{label:32}{count:7} calls, {self.differing[label]} differ")
        for label in self._missed():
            terminalreporter.line(
                f"No test called {label}. Add one to scripts/check-arm.", red=True
            )


def pytest_addoption(parser):
    parser.addoption("--twin", type=shlex.split, help="the command that runs twin.py on Arm")
    parser.addoption("--every-kernel", action="store_true", help="fail if one is never called")


@pytest.hookimpl(tryfirst=True)
def pytest_load_initial_conftests(early_config):
    """Before any of the package or the tests can keep a kernel under a name of its own."""
    options = early_config.known_args_namespace
    early_config.pluginmanager.register(Mirror(options.twin, options.every_kernel))
