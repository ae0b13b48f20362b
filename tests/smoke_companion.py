"""A check of an installation: Companion's library has every block, and can import the package."""

from pathlib import Path

from gnuradio import gr, hqam
from gnuradio.grc.core.platform import Platform

platform = Platform(version=gr.version(), prefs=gr.prefs())
platform.build_library()
shown = {key for key, block in platform.blocks.items() if block.category == ["HQAM"]}
files = Path(__file__).parents[1].glob("grc/*.block.yml")
assert shown == {path.name.removesuffix(".block.yml") for path in files}, shown
print("Companion has", len(shown), "blocks, from", hqam.__path__[0])
