"""What was written or stored for release 0.1.0 still works. Nothing in data/ may change."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import hqam
from release import surface
from support import oracle
from support.companion import grcc

DATA = Path(__file__).with_name("data")
RELEASED = yaml.safe_load((DATA / "surface-0.1.0.yml").read_text())


def broken(old, new, path=""):
    """Each released fact that no longer holds, and each addition that an old caller must give."""
    if (path.rpartition("/")[2], old) in (("default", "required"), ("required", True)):
        return []  # Every old caller gives it, so it may become optional.
    if not isinstance(old, dict):
        return [f"{path} was {old!r}, and is {new!r}"] * (old != new)
    found = [f"{path}/{key} is gone" for key in old if key not in new]
    for key, value in new.items():
        if key in old:
            found += broken(old[key], value, f"{path}/{key}")
        elif isinstance(value, dict) and (
            value.get("default") == "required" or value.get("required") is True
        ):
            found.append(f"{path}/{key} is new and has no default")
    return found


def test_the_comparison_sees_each_kind_of_break():
    old = {"f": {"a": {"default": "1"}, "b": {"default": "2"}}}
    new = {"f": {"a": {"default": "3"}, "c": {"default": "required"}, "d": {"default": "4"}}}
    assert broken(old, new) == [
        "/f/b is gone",
        "/f/a/default was '1', and is '3'",
        "/f/c is new and has no default",
    ]
    assert broken({"required": True}, {"required": False}) == []
    assert broken({"required": False}, {"required": True}) != []


@pytest.mark.parametrize("part", ["python", "flags", "companion"])
def test_every_name_argument_and_default_stays(part):
    assert broken(RELEASED[part], getattr(surface, part)()) == []


@pytest.mark.parametrize("command", RELEASED["json"])
def test_every_json_key_stays(command):
    assert broken(RELEASED["json"][command], surface.json_keys(command)) == []


def test_pickles_open():
    stored = pickle.loads((DATA / "pickles-0.1.0.pickle").read_bytes())
    expected = oracle.points([10, 4, 2], [9, 4, 2, 1], "dvb")
    np.testing.assert_allclose(stored["constellation"].points, expected, atol=1e-6)
    assert stored["unscaled"] == hqam.Constellation([3, 1], [], labeling="natural", normalize=False)
    assert stored["design"].constellation.bits_per_symbol == 6


@pytest.mark.parametrize("path", sorted(DATA.glob("examples/*.grc")), ids=lambda path: path.stem)
def test_stored_flowgraphs_compile_with_every_connection(path, tmp_path):
    result = grcc(path, tmp_path)
    assert result.returncode == 0, result.stdout + result.stderr
    code = (tmp_path / f"hqam_{path.stem}.py").read_text()
    made = code.count("self.connect((") + code.count("self.msg_connect((")
    graph = yaml.safe_load(path.read_text())
    virtual = {each["name"] for each in graph["blocks"] if each["id"] == "virtual_sink"}
    assert made == sum(sink not in virtual for _, _, sink, _ in graph["connections"])
