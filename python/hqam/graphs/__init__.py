"""Whole flowgraphs, built from the blocks."""

# Where a point of a BER sweep stops, unless told. Here the command sees them without GNU Radio.
MIN_ERRORS, MAX_SYMBOLS = 100, 20_000_000
