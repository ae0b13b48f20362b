"""Counting errors, and choosing a constellation for its receivers."""
