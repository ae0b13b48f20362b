import json
import os
import subprocess

import pytest
from gnuradio.hqam.cli.checkup import companion
from support.running import ROOT, TIMEOUT_S, hqam


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in [name for name in os.environ if name.startswith(("XDG_", "GRC_", "PYTHONPATH"))]:
        monkeypatch.delenv(name)
    return tmp_path


def checks(result):
    return {each["name"]: each for each in json.loads(result.stdout)["checks"]}


def test_fix_lets_the_stock_compiler_use_the_blocks_and_keeps_the_settings(home):
    settings = home / ".gnuradio" / "config.conf"
    settings.parent.mkdir()
    settings.write_text(mine := "# mine\n[grc]\nlocal_blocks_path = /nowhere\n")
    before = hqam("doctor", "--json")
    assert (before.returncode, checks(before)["Import"]["remedy"]) == (1, "Run: hqam doctor --fix")
    after = hqam("doctor", "--fix", "--json")
    assert (after.returncode, checks(after)["Blocks"]["state"]) == (0, "ok")
    assert settings.read_text() == mine
    command = ["grcc", "-o", home, ROOT / "examples" / "paper_chain.grc"]
    subprocess.run(command, check=True, capture_output=True, timeout=TIMEOUT_S)
    assert hqam("doctor", "--fix").stderr == ""


def test_fix_replaces_a_stale_link_but_never_a_folder(home):
    link = home / companion.probe(companion.interpreter())["user_site"] / "gnuradio" / "hqam"
    link.mkdir(parents=True)
    refused = hqam("doctor", "--fix")
    assert (refused.returncode, "in the way" in refused.stderr) == (1, True)
    link.rmdir()
    link.symlink_to(home / "removed venv")
    assert hqam("doctor", "--fix").returncode == 0
    assert link.resolve() == companion.PACKAGE


def test_it_lists_the_radio_drivers_and_names_a_missing_companion(home, monkeypatch):
    (home / "libHackRFSupport.so").touch()
    monkeypatch.setenv("SOAPY_SDR_ROOT", str(home))
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(home))
    monkeypatch.setenv("PATH", str(home))
    found = checks(hqam("doctor", "--json"))
    assert (found["SoapySDR"]["found"], found["Companion"]["state"]) == ("HackRF", "problem")
