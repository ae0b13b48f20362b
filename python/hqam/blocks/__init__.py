"""The GNU Radio blocks, one a file. Users reach them through `gnuradio.hqam`."""

from importlib.util import find_spec

if find_spec("gnuradio.gr") is None:
    raise ImportError(
        "This needs GNU Radio, which this Python cannot import. Install GNU Radio, and use a "
        "venv made from its python3 with --system-site-packages."
    )
