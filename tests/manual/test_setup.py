"""scripts/setup, in a folder of its own, with stand-ins for dpkg and Python."""

import os
import pty
import select
import shutil
import subprocess

import pytest
from support.running import ROOT, TIMEOUT_S

STAND_INS = {
    "dpkg-query": 'printf "%s installed\\n" "$@"',
    # Its `-m venv` says something, waits for the file `go`, and fails.
    "python": '[ "$1" = -c ] && exit; echo half way; until [ -e go ]; do sleep 0.1; done; exit 1',
}


@pytest.fixture
def start(tmp_path):
    (tmp_path / "scripts").mkdir()
    script = shutil.copy(ROOT / "scripts" / "setup", tmp_path / "scripts")
    for name, code in STAND_INS.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{code}\n")
        (tmp_path / name).chmod(0o755)
    path = f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "HQAM_PYTHON": "python", "TERM": "xterm"}
    yield lambda stderr: subprocess.Popen([script], stderr=stderr, env=env)
    (tmp_path / "go").touch()


def test_a_terminal_sees_what_a_step_is_doing_while_it_runs(start, tmp_path):
    screen, terminal = pty.openpty()
    process, seen = start(terminal), b""
    while b" s  half way" not in seen:
        assert select.select([screen], [], [], TIMEOUT_S)[0], seen
        seen += os.read(screen, 4096)
    (tmp_path / "go").touch()
    assert process.wait(TIMEOUT_S) == 1
    os.close(screen)
    os.close(terminal)


def test_a_log_gets_plain_lines_and_the_output_of_a_failed_step(start, tmp_path):
    (tmp_path / "go").touch()
    assert start(subprocess.PIPE).communicate(timeout=TIMEOUT_S)[1].decode().split("\n") == [
        "gr-hqam: making .venv with python",
        "half way",
        "gr-hqam: that step failed; build/setup.log has all its output.",
        "",
    ]
