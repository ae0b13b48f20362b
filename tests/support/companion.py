"""Compile flowgraphs with GNU Radio's own compiler, and run what it writes."""

import os
import shutil
import subprocess
import sys
import tempfile

import yaml

from support.running import OFFLINE, ROOT, TIMEOUT_S, python

EXAMPLES = sorted((ROOT / "examples").glob("*.grc"))
# Parsing the blocks' definitions takes most of grcc's time, unless it finds them in its cache.
_CACHE = tempfile.TemporaryDirectory()


def environment(home):
    return {
        **os.environ,
        "HOME": str(home),
        "XDG_RUNTIME_DIR": str(home),
        "GRC_BLOCKS_PATH": str(ROOT / "grc"),
        "QT_QPA_PLATFORM": "offscreen",
        "PYTHONPATH": os.pathsep.join([str(home), str(ROOT / "tests")]),
    }


def grcc(flowgraph, folder):
    if not (folder / ".cache").exists():
        (folder / ".cache").symlink_to(_CACHE.name)
    command = [*OFFLINE, sys.executable, shutil.which("grcc"), "-o", folder, flowgraph]
    return subprocess.run(
        command, env=environment(folder), capture_output=True, text=True, timeout=TIMEOUT_S
    )


def run_example(name, folder, script, source=ROOT / "examples", **options):
    """Compile an example and run `script`, in which `example` is the module that came out."""
    compiled = grcc(source / f"{name}.grc", folder)
    assert compiled.returncode == 0, compiled.stdout + compiled.stderr
    prelude = f"""
        import hqam_{name} as example
        import numpy as np
        from PyQt5 import Qt
        from support.running import wait_until
        application = Qt.QApplication([])
    """
    options = {"env": environment(folder), "cwd": folder, **options}
    result = python(prelude.rstrip(" ") + script, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


def flowgraph(folder, title, made, wires):
    """Write a headless flowgraph. `made` gives each block's kind and parameters by its name."""
    states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
    graph = {
        "options": {
            "parameters": {"id": f"hqam_{title}", "generate_options": "no_gui"},
            "states": states,
        },
        "blocks": [
            {"name": name, "id": kind, "parameters": parameters, "states": states}
            for name, (kind, parameters) in made.items()
        ],
        "connections": wires,
        "metadata": {"file_format": 1},
    }
    (folder / f"{title}.grc").write_text(yaml.safe_dump(graph))
