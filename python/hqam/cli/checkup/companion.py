"""What GNU Radio Companion can see of this installation, and how to make it see more."""

import json
import os
import shlex
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parents[2]
_TIMEOUT_S = 60


def probe(interpreter: list[str]) -> dict[str, Any]:
    """The answers of probe.py, or none if the interpreter cannot give them."""
    command = [*interpreter, "-c", Path(__file__).with_name("probe.py").read_text()]
    try:
        out = subprocess.run(command, capture_output=True, cwd="/", timeout=_TIMEOUT_S).stdout
        return json.loads(out.splitlines()[-1])
    except (OSError, ValueError, IndexError, subprocess.TimeoutExpired):
        return {}


def interpreter() -> list[str] | None:
    """The command in the first line of Companion's own script."""
    script = shutil.which("gnuradio-companion") or shutil.which("grcc")
    first_line = Path(script).read_bytes().split(b"\n")[0] if script else b""
    return shlex.split(os.fsdecode(first_line[2:])) if first_line.startswith(b"#!") else None


def blocks_folder(answers: dict[str, Any]) -> str | None:
    """Where Companion finds all of the blocks' definitions."""
    wanted = {path.name for path in (PACKAGE / "grc").iterdir()}
    for top in answers["companion"]["block_paths"]:
        for folder, _, _ in os.walk(top):
            if all(Path(folder, name).exists() for name in wanted):
                return folder
    return None


def imports_this_copy(answers: dict[str, Any]) -> bool:
    return bool(answers["hqam"]) and Path(answers["hqam"]).resolve().parent == PACKAGE


def _link(link: Path, target: Path) -> bool:
    if link.resolve() == target:
        return False
    if link.exists() and not link.is_symlink():
        raise ValueError(f"{link} is in the way. If it is an old installation, remove it.")
    link.parent.mkdir(parents=True, exist_ok=True)
    link.unlink(missing_ok=True)
    link.symlink_to(target)
    return True


def register(answers: dict[str, Any]) -> Iterator[str]:
    """Make links in the user's folders, which touches no setting, and say what was done."""
    folder = Path(answers["companion"]["user_blocks"], "hqam")
    wanted = folder.exists() or not blocks_folder(answers)
    # Companion follows links to files, but not to folders.
    if wanted and sum(_link(folder / path.name, path) for path in (PACKAGE / "grc").iterdir()):
        yield f"Linked the blocks into {folder}"
    if not imports_this_copy(answers) and answers["user_site"]:
        package = Path(answers["user_site"], "gnuradio", "hqam")
        if _link(package, PACKAGE):
            yield f"Linked the package to {package}"
