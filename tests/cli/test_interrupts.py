"""Ctrl-C and its kin, at the moments when they could hang the command or cost a result."""

import json
import os
import signal
import time
from pathlib import Path

import pytest
from support.running import TIMEOUT_S, assert_one_line, python, started, wait_until

ENDLESS = ["ber", "--qam", 4, "--esn0", "0,40", "--max-symbols", "1T", "--json"]


def workers_of(process):
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    return [
        int(pid) for pid in children if b"spawn_main" in Path(f"/proc/{pid}/cmdline").read_bytes()
    ]


@pytest.mark.parametrize(("jobs", "stop"), [(1, "SIGINT"), (2, "SIGINT"), (2, "SIGTERM")])
def test_ber_prints_what_was_measured(jobs, stop):
    with started(*ENDLESS, "--jobs", jobs, start_new_session=True) as process:
        assert b"0 dB done" in process.stderr.readline()
        os.killpg(process.pid, getattr(signal, stop))
        out, err = process.communicate(timeout=TIMEOUT_S)
    assert (process.returncode, err.count(b"\n")) == (130, 1)
    assert json.loads(out)["points"][0]["symbols"] > 0


def test_a_worker_that_is_still_starting_stays_quiet():
    with started(*ENDLESS, "--jobs", 2, start_new_session=True) as process:
        wait_until(lambda: workers_of(process))
        time.sleep(0.03)  # Until its Python is up, a signal would end it without a word.
        os.killpg(process.pid, signal.SIGINT)
        _, err = process.communicate(timeout=TIMEOUT_S)
    assert process.returncode == 130
    assert all(line.startswith(b"hqam: ") for line in err.splitlines())


def test_a_worker_that_dies_gets_one_line():
    with started(*ENDLESS, "--jobs", 2) as process:
        process.stderr.readline()
        os.kill(workers_of(process)[0], signal.SIGKILL)
        _, err = process.communicate(timeout=TIMEOUT_S)
    assert process.returncode == 1
    [line] = err.splitlines()
    assert b"fewer --jobs" in line


def test_workers_do_not_outlive_a_command_that_is_killed():
    with started(*ENDLESS, "--jobs", 2) as process:
        process.stderr.readline()
        process.kill()
        # The workers share these pipes, so they end only with the last of them.
        process.communicate(timeout=TIMEOUT_S)
    assert process.returncode == -signal.SIGKILL


def test_ctrl_c_while_numpy_loads_gets_one_line():
    result = python("""
        import signal, sys
        signal.signal(signal.SIGINT, signal.default_int_handler)

        def press(event, arguments):
            if event == "import" and arguments[0] == "numpy":
                signal.raise_signal(signal.SIGINT)

        sys.addaudithook(press)
        from gnuradio.hqam.cli import main
        sys.exit(main(["show", "--qam", "4"]))
    """)
    assert_one_line(result, 130, "Interrupted")


@pytest.mark.parametrize(
    ("kind", "status", "phrase"), [("ImportError", 130, "Interrupted"), ("ValueError", 1, "spoilt")]
)
def test_only_a_failed_import_is_put_down_to_ctrl_c(kind, status, phrase):
    result = python(f"""
        import sys
        from gnuradio.hqam.cli import main
        from gnuradio.hqam.cli.commands import show

        def run(args):
            try:
                raise KeyboardInterrupt
            finally:
                raise {kind}("The file is spoilt.")

        show.run = run
        sys.exit(main(["show"]))
    """)
    assert_one_line(result, status, phrase)


def test_a_quick_repeat_does_not_cut_the_cleaning_up_short():
    result = python("""
        import signal, time
        from gnuradio.hqam.graphs import signals

        def heard():
            try:
                signal.raise_signal(signal.SIGTERM)
            except KeyboardInterrupt:
                return True
            return False

        now = 100
        time.monotonic = lambda: now
        with signals.interrupting_once():
            print(heard(), heard())
            now += 2
            print(heard())
    """)
    assert result.stdout.split() == ["True", "False", "True"]


def test_an_interrupt_in_a_finalizer_is_not_lost():
    result = python("""
        import signal, time
        from gnuradio.hqam.graphs import signals

        class Unlucky:
            def __del__(self):
                signal.raise_signal(signal.SIGTERM)

        with signals.interrupting_once():
            try:
                Unlucky()
                for _ in range(2000):
                    time.sleep(0.01)
            except KeyboardInterrupt:
                print("heard")
    """)
    assert (result.stdout, result.stderr) == ("heard\n", "")
