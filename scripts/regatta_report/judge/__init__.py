"""Verdicts on a change: `regatta compare` and `regatta gate`."""
