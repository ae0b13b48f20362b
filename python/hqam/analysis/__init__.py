"""Counting errors and clipping, and choosing a constellation for its receivers."""
