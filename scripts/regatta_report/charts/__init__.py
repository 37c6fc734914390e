"""The charts of a report: what to draw (plan, specs) and how (the rest)."""
