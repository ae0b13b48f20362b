"""Prints what one interpreter knows of GNU Radio, as JSON.

`hqam doctor` runs this text in a process of its own, since a broken GNU Radio can crash on import
and Companion may use another interpreter. So it imports nothing from the package.
"""

import importlib
import json
import site
from collections.abc import Callable
from typing import Any


def _companion() -> dict[str, Any]:
    from gnuradio import gr
    from gnuradio.grc.core.Config import Config

    config = Config(version=gr.version(), prefs=gr.prefs())
    return {"block_paths": config.block_paths, "user_blocks": config.hier_block_lib_dir}


def _gnuradio() -> str:
    from gnuradio import blocks, gr

    blocks.null_sink(1)
    return gr.version()


def _gtk() -> bool:
    importlib.import_module("gi").require_version("Gtk", "3.0")
    return True


def main() -> None:
    questions: dict[str, Callable[[], Any]] = {
        "numpy": lambda: importlib.import_module("numpy").__version__,
        "gnuradio": _gnuradio,
        "hqam": lambda: importlib.import_module("gnuradio.hqam").__file__,
        "companion": _companion,
        "gtk": _gtk,
        "user_site": lambda: site.ENABLE_USER_SITE and site.getusersitepackages(),
    }
    answers = {}
    for name, ask in questions.items():
        try:
            answers[name] = ask()
        except Exception:
            answers[name] = None
    print("\n" + json.dumps(answers))


if __name__ == "__main__":
    main()
