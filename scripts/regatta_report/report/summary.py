"""Each cell's statistics, grouped by problem."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..results.directory import Results
from ..results.families import OTHER, workload_family
from ..results.model import (FAILURES, Cell, Problem, Sample, cell_order, design_of, labels_of,
                             natural)
from ..status import InputError, unknown_name
from .estimate import Estimate, exactly, median, ratio

DERIVED_UNITS = {"busy_cores": "ratio", "abort_rate": "ratio", "cost_per_task_s": "s"}
MARKS = {"†": "some forks ran inline", "‡": "the load generator shared the server's cores",
         "§": "some steps took a shortcut"}


@dataclass(frozen=True)
class CellSummary:
    cell: Cell
    status: str  # a sample's status (one failure taints the cell), or "missing"
    message: str
    good: int
    failed: int
    estimates: dict[str, Estimate]  # over the good samples

    @property
    def time(self) -> Estimate | None:
        return self.estimates.get("wall_s")

    @property
    def sound_time(self) -> Estimate | None:
        """The time, if the cell may be ranked: a runtime that sometimes fails wins nothing."""
        return None if self.failed else self.time

    @property
    def forks_inline(self) -> bool:
        share = self.estimates.get("real_fork_share")
        return share is not None and share.value < 1

    @property
    def takes_shortcut(self) -> bool:
        share = self.estimates.get("shortcut_share")
        return share is not None and share.value > 0

    @property
    def shares_cores(self) -> bool:
        shares = self.estimates.get("generator_shares_cores")
        return shares is not None and shares.high > 0

    @property
    def marks(self) -> str:
        return "†" * self.forks_inline + "‡" * self.shares_cores + "§" * self.takes_shortcut

    @property
    def trouble(self) -> str:
        """Why the cell has no time or a doubtful one; empty if it is fine."""
        if self.failed and self.good:
            return f"{self.status} in {self.failed} of {self.failed + self.good}"
        return "" if self.status == "ok" else self.status


def marks_of(cells: Iterable[CellSummary | None]) -> str:
    """Every mark that one of the cells has."""
    found = {mark for each in cells if each for mark in each.marks}
    return "".join(mark for mark in MARKS if mark in found)


def mark_notes(marks: str) -> list[str]:
    return [f"{mark} {meaning}" for mark, meaning in MARKS.items() if mark in marks]


def _summarise(cell: Cell, samples: Sequence[Sample]) -> CellSummary:
    good = [sample for sample in samples if sample.status == "ok"]
    failed = [sample for sample in samples if sample.status in FAILURES]
    columns: dict[str, list[float]] = defaultdict(list)
    for values in (sample.values for sample in good):
        for name, value in values.items():
            columns[name].append(value)
        if "cpu_s" in values:
            columns["busy_cores"].append(values["cpu_s"] / values["wall_s"])
        if "aborts" in values and values.get("commits", 0) > 0:
            columns["abort_rate"].append(values["aborts"] / (values["aborts"] + values["commits"]))
        if values.get("tasks", 0) > 0:
            columns["cost_per_task_s"].append(values["wall_s"] * cell.cores / values["tasks"])
    telling = (failed or good or samples or [Sample(0, "missing")])[0]
    return CellSummary(cell, telling.status, telling.message, len(good), len(failed),
                       {name: median(values) for name, values in sorted(columns.items())})


class Race:
    """The selected cells of one problem."""

    def __init__(self, label: str, cells: Sequence[CellSummary],
                 baseline: CellSummary | None, family: str = OTHER) -> None:
        self.problem = cells[0].cell.problem
        self.family = family  # of the workload
        self.label = label  # the workload, and the parameters that vary in these results
        self.cells = {(each.cell.runtime, each.cell.cores): each for each in cells}
        self.runtimes = sorted({each.cell.runtime for each in cells}, key=natural)
        self.cores = sorted({each.cell.cores for each in cells})
        # The baseline runtime on its fewest cores.
        self.baseline = baseline if baseline and baseline.sound_time else None

    def at(self, cores: int) -> list[CellSummary]:
        return [self.cells[name, cores] for name in self.runtimes if (name, cores) in self.cells]

    def sound_time(self, runtime: str, cores: int) -> Estimate | None:
        each = self.cells.get((runtime, cores))
        return each.sound_time if each else None

    def ranking(self, cores: int) -> list[tuple[CellSummary, Estimate]]:
        timed = [(each, each.sound_time) for each in self.at(cores) if each.sound_time]
        return sorted(timed, key=lambda entry: entry[1].value)

    def ratio_to_best(self, each: CellSummary) -> float | None:
        if each.sound_time is None:
            return None
        return each.sound_time.value / self.ranking(each.cell.cores)[0][1].value

    def speedup(self, each: CellSummary) -> Estimate | None:
        return _speedup(self.baseline, each)

    def own_speedup(self, each: CellSummary) -> Estimate | None:
        """Over the same runtime on the problem's fewest cores."""
        return _speedup(self.cells.get((each.cell.runtime, self.cores[0])), each)

    def efficiency(self, each: CellSummary) -> Estimate | None:
        own = self.own_speedup(each)
        return own and own.times(self.cores[0] / each.cell.cores)


def _speedup(reference: CellSummary | None, each: CellSummary) -> Estimate | None:
    if reference is None or reference.sound_time is None or each.time is None:
        return None
    return exactly(1) if reference is each else ratio(reference.sound_time, each.time)


def _chosen(kind: str, wanted: Sequence[str], present: set[str]) -> set[str]:
    """A runtime's bare name selects it with any options."""
    chosen = set() if wanted else present
    for name in wanted:
        matches = {each for each in present
                   if name == each or (kind == "runtime" and name == design_of(each))}
        if not matches:
            raise InputError(f"--{kind}: " + unknown_name(kind, name, present))
        chosen |= matches
    return chosen


def summarise(results: Results, runtimes: Sequence[str] = (), workloads: Sequence[str] = (),
              baseline: str | None = None) -> list[Race]:
    present = {cell.runtime for cell in results.cells}
    if baseline is not None and baseline not in present:
        raise InputError("--baseline: " + unknown_name("runtime", baseline, present))
    shown = _chosen("runtime", runtimes, present)
    wanted = _chosen("workload", workloads, {cell.workload for cell in results.cells})
    ordered = sorted((cell for cell in results.cells if cell.workload in wanted), key=cell_order)
    problems: dict[Problem, list[CellSummary]] = defaultdict(list)
    for cell in ordered:
        problems[cell.problem].append(_summarise(cell, results.cells[cell]))
    labels, races = labels_of(problems), []
    for problem, cells in problems.items():
        base = next((each for each in cells if each.cell.runtime == (baseline or "serial")), None)
        if selected := [each for each in cells if each.cell.runtime in shown]:
            races.append(Race(labels[problem], selected, base,
                              workload_family(problem.workload, results.manifest.families)))
    if not races:
        raise InputError("no cell has both a chosen --runtime and a chosen --workload")
    return races
