"""The snippets in the docstrings, the README and the manual run, and their links lead somewhere."""

import doctest
import importlib
import os
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import hqam
from support.running import ROOT, TIMEOUT_S, python

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def snippets(page, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S))


def test_the_docstrings_examples_hold():
    names = [each.name for each in pkgutil.walk_packages(hqam.__path__, "gnuradio.hqam.")]
    results = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(each.failed for each in results) == 0
    assert sum(each.attempted for each in results) >= 15


@pytest.mark.parametrize("page", [p for p in PAGES if snippets(p, "python")], ids=lambda p: p.name)
def test_a_pages_python_runs(page, tmp_path):
    result = python(snippets(page, "python"), cwd=tmp_path)
    assert result.returncode == 0, result.stderr


# test_streams.py runs the video page, and plays the result.
@pytest.mark.parametrize(
    "page", [p for p in PAGES if snippets(p, "sh") and p.name != "video.md"], ids=lambda p: p.name
)
def test_a_pages_commands_run(page, tmp_path):
    """Those in `console` blocks are left out: they install, take minutes or need a radio."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["bash", "-eo", "pipefail", "-c", snippets(page, "sh")]
    subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"PATH": path}, check=True, timeout=TIMEOUT_S
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_a_pages_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [each.lower().replace(" ", "-").replace("`", "") for each in headings]


def test_the_manual_names_every_public_name():
    manual = "".join(page.read_text() for page in PAGES)
    members = [name for name in dir(hqam.Constellation) if not name.startswith("_")]
    assert [name for name in hqam.__all__ + members if not re.search(rf"\b{name}\b", manual)] == []
