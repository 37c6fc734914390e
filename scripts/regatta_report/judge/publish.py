"""A judgement for the terminal, a pull request (Markdown), CI (JUnit) and scripts (JSON)."""

import json
import math
import statistics
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

from ..markup import Table, markdown, printable
from ..results.model import cell_order, labels_of
from ..status import Status, warn
from ..wording import amount, figure
from .verdict import ALPHA, Finding, Judgement, Verdict, higher_is_better

_OUTCOMES = {Status.FINE: "passed", Status.REGRESSION: "regression",
             Status.SAMPLE_FAILED: "a sample failed", Status.INCONCLUSIVE: "inconclusive"}


def _ordered(judgement: Judgement) -> list[Finding]:
    return sorted(judgement.findings, key=lambda each: (
        each.status is Status.FINE, list(Verdict).index(each.verdict), cell_order(each.cell)))


def _headline(judgement: Judgement) -> str:
    outcome = _OUTCOMES[judgement.status]
    if judgement.status is Status.INCONCLUSIVE and all(
            each.verdict is not Verdict.INCONCLUSIVE and not each.interval
            for each in judgement.findings):
        outcome = "nothing to compare"
    counts = Counter(each.verdict.value for each in _ordered(judgement))
    tally = ", ".join(f"{count} {verdict}" for verdict, count in counts.items())
    return f"regatta {judgement.command}: {outcome} ({tally})".removesuffix(" ()")


def _note(finding: Finding) -> str:
    cleared = finding.verdict is Verdict.INCONCLUSIVE and finding.cleared
    return "; ".join(filter(None, ["not slower" * cleared, finding.note]))


def _ratio(finding: Finding) -> str:
    if (interval := finding.interval) is None:
        return ""
    ratio, low, high = (f"{x:.3f}" if 0.01 <= x < 100 else figure(x) for x in interval[:3])
    return f"{ratio} [{low}, {high}]"


def _median(values: Sequence[float]) -> float | None:
    return statistics.median(values) if values else None


def _table(judgement: Judgement) -> Table:
    labels = labels_of(each.cell.problem for each in judgement.findings)
    rows = [[each.verdict.value, labels[each.cell.problem], each.cell.runtime, str(each.cell.cores),
             *(amount(statistics.median(side), judgement.unit) if side else ""
               for side in (each.old, each.new)),
             _ratio(each), f"{each.threshold:g}%", f"{len(each.old)}/{len(each.new)}", _note(each)]
            for each in _ordered(judgement)]
    better = "higher" if higher_is_better(judgement.unit) else "lower"
    return Table("", ["Verdict", "Workload", "Runtime", "Cores", "Old", "New", "New/old",
                      "Threshold", "Samples", "Note"], rows, "lllrrrrrrl",
                 [f"Medians of {judgement.metric}; {better} is better. The intervals hold together "
                  f"with {1 - ALPHA:.0%} confidence."])


def to_text(judgement: Judgement) -> str:
    table = _table(judgement)
    rows = [list(map(printable, row)) for row in (table.header, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = ["  ".join(text.rjust(width) if side == "r" else text.ljust(width)
                       for text, width, side in zip(row, widths, table.align)).rstrip()
             for row in rows]
    return "\n".join(filter(None, [*([*lines, *table.notes] if table.rows else []),
                                   judgement.fault, _headline(judgement)]))


def to_markdown(judgement: Judgement) -> str:
    blocks = ["### " + markdown(_headline(judgement)), markdown(judgement.fault),
              _table(judgement).to_markdown().strip() if judgement.findings else "",
              "\n".join("- **Warning:** " + markdown(text) for text in judgement.warnings)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def to_junit(judgement: Judgement) -> str:
    """A regression is a failure; whatever else makes the exit status non-zero is an error."""
    suite = ElementTree.Element("testsuite", name=f"regatta {judgement.command}")

    def add(group: str, name: str, problem: str | None, kind: str, message: str) -> None:
        case = ElementTree.SubElement(suite, "testcase", classname=printable(group),
                                      name=printable(name))
        if problem:
            ElementTree.SubElement(case, problem, type=kind, message=printable(message))
        ElementTree.SubElement(case, "system-out").text = printable(message)

    for each in _ordered(judgement):
        problem = {Status.FINE: None if each.interval else "skipped",
                   Status.REGRESSION: "failure"}.get(each.status, "error")
        add(each.cell.workload, str(each.cell), problem, each.verdict.value,
            " ".join(filter(None, [each.verdict.value, _ratio(each), _note(each)])))
    if judgement.status not in (Status.FINE, *(each.status for each in judgement.findings)):
        add("regatta", judgement.command, "error", _OUTCOMES[judgement.status],
            judgement.fault or _headline(judgement))
    for name, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        suite.set(name, str(len(suite.findall(f"testcase/{tag}"))))
    suite.set("tests", str(len(suite)))
    root = ElementTree.Element("testsuites")
    root.append(suite)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def to_json(judgement: Judgement) -> str:
    def entry(each: Finding) -> dict[str, object]:
        ends = each.interval[:3] if each.interval else (math.inf,) * 3
        return {**each.cell._asdict(), "verdict": each.verdict.value, "status": int(each.status),
                **{name: end if math.isfinite(end) else None
                   for name, end in zip(("ratio", "low", "high"), ends)},
                "method": each.interval and each.interval.method, "threshold": each.threshold,
                "old": _median(each.old), "new": _median(each.new), "old_samples": len(each.old),
                "new_samples": len(each.new), "note": _note(each)}

    return json.dumps(
        {"format": 1, "command": judgement.command, "status": int(judgement.status),
         "outcome": _OUTCOMES[judgement.status], "metric": judgement.metric, "unit": judgement.unit,
         "confidence": 1 - ALPHA, **judgement.details, "fault": judgement.fault,
         "warnings": judgement.warnings, "cells": list(map(entry, _ordered(judgement)))},
        indent=2) + "\n"


def publish(judgement: Judgement, out: Path | None) -> Status:
    for warning in judgement.warnings:
        warn(warning)
    if out:
        out.mkdir(parents=True, exist_ok=True)
        for kind, render in (("md", to_markdown), ("xml", to_junit), ("json", to_json)):
            (out / f"verdict.{kind}").write_text(render(judgement), "utf-8")
    print(to_text(judgement))
    return judgement.status
