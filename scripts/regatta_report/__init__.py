"""Reads Regatta's result directories: report, compare, gate and merge."""
