"""Catch what the drivers print, which is the only way in which they tell of most failures."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

_LEVELS = {"UHD_LOG_CONSOLE_LEVEL": "error", "SOAPY_SDR_LOG_LEVEL": "ERROR"}
_MAX_BYTES = 1 << 20
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
# SoapySDR's and UHD's errors, GNU Radio's for an exception in a block, and the radio blocks' own.
_ERROR = re.compile(
    r"(?:\[(?:ERROR|CRITICAL|FATAL)\] |ERROR thread\[.*?>\]: "
    r"|Soapy \w+ error: (?!TIMEOUT)|caught rx error: )(.+)"
)
# Letters for lost samples come without a line of their own, so a message may follow them.
_LETTERS = re.compile(r"^(?:s?[A-Z0])+?(?=$|\[|[a-z_]{4,} :\w+:)", re.MULTILINE)
# Unless it is sent a line. GNU Radio adds a backtrace, which says nothing to a user.
_SHOW_LAST_WORDS = 'read -r _ || grep -av -e ^0x -e "^$" "$0" | tail -n 3 >&2'


class DriverLog:
    """Python's own standard error stays where it was.

    Attributes:
        letters: Those that the driver has printed for lost samples, such as "O", at the last read.
        block_died: Whether an exception has ended a block's thread.
        keep_capturing: Set it if the driver is left running.
    """

    def __init__(self) -> None:
        # Whoever sets a driver's level wants to read what it says.
        self._echo = any(os.environ.get(name, level) != level for name, level in _LEVELS.items())
        for name, level in _LEVELS.items():
            os.environ.setdefault(name, level)
        self._file = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115
        self._read_to = 0
        self.letters = ""
        self.block_died = self.keep_capturing = False
        if sys.stderr is sys.__stderr__:
            sys.stderr = os.fdopen(os.dup(2), "w", 1, sys.stderr.encoding, "backslashreplace")

    @contextmanager
    def capturing(self) -> Iterator[None]:
        log = self._file.fileno()
        # If a driver aborts the process, only another one can still show why.
        witness = subprocess.Popen(
            ["/bin/sh", "-c", _SHOW_LAST_WORDS, f"/dev/fd/{log}"],
            stdin=subprocess.PIPE,
            pass_fds=[log],
            start_new_session=True,
        )
        saved = {fd: os.dup(fd) for fd in (1, 2)}
        try:
            for fd in saved:
                os.dup2(log, fd)
            yield
        finally:
            for fd, copy in saved.items():
                if not self.keep_capturing:
                    os.dup2(copy, fd)
                os.close(copy)
            witness.communicate(b"\n")
            if self._echo:
                self.read()

    def read(self) -> list[str]:
        """The errors that were printed since the last call."""
        log = self._file.fileno()
        raw = os.pread(log, _MAX_BYTES, self._read_to)
        self._read_to += len(raw)
        if self._read_to >= _MAX_BYTES:
            self._read_to = self._file.truncate(0)
        text = _COLOUR.sub("", raw.decode(errors="replace"))
        if self._echo:
            print(text, end="", file=sys.stderr, flush=True)
        self.letters = "".join(_LETTERS.findall(text))
        self.block_died |= "ERROR thread[" in text
        return _ERROR.findall(text)
