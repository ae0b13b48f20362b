"""Complex samples in the formats that users have them in.

Each function takes a path, and the format that the user gave or None.
"""

from .formats import FORMATS, format_named, format_of
from .reader import Recording
from .writer import Write, files_of, resolution, writing

__all__ = [
    "FORMATS",
    "Recording",
    "Write",
    "files_of",
    "format_named",
    "format_of",
    "resolution",
    "writing",
]
