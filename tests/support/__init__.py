"""Oracles, channels and virtual radios, for the tests and the benchmarks."""
