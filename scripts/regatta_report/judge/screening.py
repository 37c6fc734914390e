"""What settles a cell, or casts doubt on a comparison, before any statistics."""

import contextlib
import math
from collections.abc import Collection, Sequence

from ..report.cautions import about_setup
from ..results.manifest import Manifest
from ..results.model import FAILURES, Sample
from ..status import InputError, unknown_name
from .verdict import Verdict

# These differ between any two runs, and say nothing about whether the runs compare.
_PASSING = ("load", "free", "available")


def setup_warnings(old: Manifest, new: Manifest) -> list[str]:
    warnings = [f"{side}: {caution.text}" for side, manifest in (("old", old), ("new", new))
                for caution in about_setup(manifest)]
    if not (old.data and new.data):
        return [*warnings, "A side has no manifest.json, so the machines and builds may differ."]
    for subject, sections in (("machines", ["machine"]), ("builds", ["build", "libraries"])):
        before, after = old.facts(*sections), new.facts(*sections)
        changes = [f'{key} was "{before.get(key, "")}" and is "{after.get(key, "")}"'
                   for key in sorted({*before, *after}) if before.get(key) != after.get(key)
                   and not any(word in key for word in _PASSING)]
        if changes:
            warnings.append(f"The {subject} differ: {'; '.join(changes)}.")
    placements = [each.section("experiment").get("placement") for each in (old, new)]
    if placements[0] != placements[1]:
        warnings.append(f"The placements differ: {placements[0]} and {placements[1]}.")
    return warnings


def require_metric(metric: str, known: Collection[str]) -> None:
    if metric not in known:
        raise InputError("--metric: " + unknown_name("metric", metric, known))


def values_of(samples: Sequence[Sample], metric: str) -> list[float]:
    values = [sample.values[metric] for sample in samples if metric in sample.values]
    if min(values, default=0) < 0:
        raise InputError(f"--metric {metric}: it has negative values, and so no ratio")
    return values


def changed_answer(old: Sample, new: Sample) -> str:
    """Says how the answers differ. A change can break a workload and its reference alike."""
    same = old.answer == new.answer or not (old.answer and new.answer)
    if not same and not (old.answer.isdigit() and new.answer.isdigit()):
        with contextlib.suppress(ValueError):  # each real answer is within 1e-9 of its reference
            same = math.isclose(float(old.answer), float(new.answer), rel_tol=2e-9)
    return "" if same else f"the answer was {old.answer} and is {new.answer}"


def failure_note(side: str, sample: Sample) -> str:
    return f"{side}: {sample.status}: {sample.message}".removesuffix(": ")


def screen(old: Sequence[Sample], new: Sequence[Sample], metric: str) -> tuple[Verdict, str] | None:
    """The verdict and its reason, if the cell has failed or lacks a side."""
    for side, samples in (("new", new), ("old", old)):
        for sample in samples:
            if sample.status in FAILURES:
                return Verdict.FAILED, failure_note(side, sample)
    before, after = (any(metric in each.values for each in samples) for samples in (old, new))
    if before and after:
        return None
    lacking = old if after else new if before else new or old
    if any(sample.status == "ok" for sample in lacking):
        reason = f"no {metric}"
    else:
        reason = "unsupported" if lacking else "no samples"
    if before:
        return Verdict.ONLY_OLD, f"new: {reason}"
    if after:
        return Verdict.ONLY_NEW, f"old: {reason}"
    return Verdict.SKIPPED, reason
