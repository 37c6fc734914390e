"""`regatta compare`: two result directories, cell by cell."""

from pathlib import Path

from ..results.directory import load_results
from ..results.model import cell_order
from .intervals import unpaired_interval
from .screening import changed_answer, require_metric, screen, setup_warnings, values_of
from .verdict import ALPHA, Finding, Judgement, higher_is_better, may_be_slower, read_interval

NOTES = {"Mann-Whitney": "", "Welch": "few samples: Welch's interval, around the geometric means"}


def compare(old_path: Path, new_path: Path, metric: str, default_threshold: float) -> Judgement:
    old, new = load_results(old_path), load_results(new_path)
    units = {**new.units, **old.units}
    require_metric(metric, units)
    judgement = Judgement("compare", metric, units[metric])
    judgement.warnings = [*(f"old: {remark}" for remark in old.remarks),
                          *(f"new: {remark}" for remark in new.remarks),
                          *setup_warnings(old.manifest, new.manifest)]
    thresholds = {**new.manifest.thresholds, **old.manifest.thresholds}
    sides = {cell: (old.cells.get(cell, []), new.cells.get(cell, []))
             for cell in sorted({*old.cells, *new.cells}, key=cell_order)}
    screened = {cell: screen(before, after, metric) for cell, (before, after) in sides.items()}
    compared = sum(outcome is None for outcome in screened.values())
    for cell, outcome in screened.items():
        threshold = thresholds.get(cell.workload, default_threshold)
        before, after = (values_of(samples, metric) for samples in sides[cell])
        if outcome:
            judgement.findings.append(
                Finding(cell, outcome[0], threshold, outcome[1], old=before, new=after))
            continue
        # Only a warning: a spreadsheet may have rounded the answer.
        if change := changed_answer(sides[cell][0][0], sides[cell][1][0]):
            judgement.warnings.append(f"{cell}: {change}")
        interval = unpaired_interval(before, after, ALPHA / compared)
        cost = interval.inverted() if higher_is_better(judgement.unit) else interval
        note = NOTES.get(interval.method, interval.method)
        judgement.findings.append(
            Finding(cell, read_interval(cost, threshold), threshold, note, interval, before, after,
                    cleared=not may_be_slower(cost, threshold)))
    return judgement
