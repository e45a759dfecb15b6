"""Reads a config: its YAML, its keys, and the instances and solvers that it names."""
