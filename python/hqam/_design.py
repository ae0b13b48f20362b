"""Stored pickles of what `design` returns name this module."""

from .analysis.designer import Design

__all__ = ["Design"]
