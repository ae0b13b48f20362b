"""Whole flowgraphs, built from the blocks."""
