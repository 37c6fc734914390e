"""The numbers behind the charts: one table for each problem, and the CSV summaries."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from ..markup import Table
from ..results.model import COLUMN_UNITS
from ..results.sheet import write_sheet
from ..wording import amount, figure, on_cores, time_unit
from .estimate import Estimate, Spread
from .summary import DERIVED_UNITS, CellSummary, Race, mark_notes

_KEY = ["workload", "params", "runtime", "cores"]


def race_table(race: Race) -> Table:
    cells = list(race.cells.values())
    times = [each.time for each in cells if each.time]
    unit = time_unit(min((time.value for time in times), default=1))
    mixed = {Spread.CONFIDENCE, Spread.RANGE} <= {time.spread for time in times}
    spread = "95% CI" if any(time.spread is Spread.CONFIDENCE for time in times) else "Range"

    def ends(each: CellSummary) -> str:
        if each.time is None or each.time.spread is Spread.NONE:
            return ""
        return (f"{figure(each.time.low / unit.size)}–{figure(each.time.high / unit.size)}"
                + " (range)" * (mixed and each.time.spread is Spread.RANGE))

    def shown(estimate: Estimate | None, unit: str = "", factor: float = 1) -> str:
        return amount(estimate.value * factor, unit) if estimate else ""

    def metric(name: str, unit: str = "", factor: float = 1) -> Callable[[CellSummary], str]:
        return lambda each: shown(each.estimates.get(name), unit, factor)

    columns: dict[str, Callable[[CellSummary], str]] = {
        "Runtime": lambda each: each.cell.runtime + each.marks,
        "Cores": lambda each: str(each.cell.cores),
        f"Time ({unit.name})": metric("wall_s", factor=1 / unit.size),
        spread: ends,
        "Speed-up": lambda each: shown(race.speedup(each)),
        "Own": lambda each: shown(race.own_speedup(each)) * (len(race.cores) > 1),
        "Busy": metric("busy_cores"),
        "Per task": metric("cost_per_task_s", "s"),
        "Requests/s": metric("requests_per_s"),
        "p99": metric("latency_p99_s", "s"),
        "Aborts (%)": metric("abort_rate", factor=100),
        "Shortcut (%)": metric("shortcut_share", factor=100),
        "Status": lambda each: each.trouble,
    }
    filled = {name: texts for name, text in columns.items() if any(texts := list(map(text, cells)))}
    meanings = {"Own": f"speed-up over the same runtime {on_cores(race.cores[:1])}",
                "Busy": "CPU time over wall time", "Per task": "time × cores over tasks",
                "Shortcut (%)": "steps that skipped the design's own mechanism"}
    if race.baseline:
        base = race.baseline.cell
        meanings["Speed-up"] = f"over {base.runtime} {on_cores([base.cores])}"
    key = " ".join(f"{name}: {meanings[name]}." for name in filled if name in meanings)
    return Table(f"Medians for {race.problem}" + ", a native variant" * race.problem.native,
                 list(filled), list(zip(*filled.values())),
                 "".join("l" if name in ("Runtime", "Status") else "r" for name in filled),
                 [key] * bool(key) + mark_notes("".join(each.marks for each in cells)))


def csv_number(value: float | None) -> str:
    return "" if value is None else f"{value:.9g}"


def csv_with_ends(estimate: Estimate | None) -> list[str]:
    if estimate is None or estimate.spread is Spread.NONE:
        return [csv_number(estimate and estimate.value), "", ""]
    return [csv_number(value) for value in estimate[:3]]


def write_summary(path: Path, races: Sequence[Race]) -> None:
    medians = ["cpu_s", "busy_cores", "peak_rss_kib", "cost_per_task_s", "real_fork_share"]
    columns = [*_KEY, "status", "samples", "failed", "median_s", "low_s", "high_s", "interval",
               "baseline", *(name + end for name in ("speedup", "own_speedup", "efficiency")
                             for end in ("", "_low", "_high")),
               "ratio_to_best", *medians, "message", "shortcut_share"]
    write_sheet(path, columns, (
        [*map(str, each.cell), each.status, str(each.good), str(each.failed),
         *csv_with_ends(each.time), each.time.spread.value if each.time else "",
         race.baseline.cell.runtime if race.baseline else "",
         *csv_with_ends(race.speedup(each)),
         *csv_with_ends(race.own_speedup(each)), *csv_with_ends(race.efficiency(each)),
         csv_number(race.ratio_to_best(each)),
         *(csv_with_ends(each.estimates.get(name))[0] for name in medians), each.message,
         csv_with_ends(each.estimates.get("shortcut_share"))[0]]
        for race in races for each in race.cells.values()))


def write_metric_summary(path: Path, races: Sequence[Race], units: Mapping[str, str]) -> None:
    known = {**DERIVED_UNITS, **units}
    write_sheet(path, [*_KEY, "metric", "median", "low", "high", "interval", "unit"], (
        [*map(str, each.cell), name, *csv_with_ends(estimate), estimate.spread.value, known[name]]
        for race in races for each in race.cells.values()
        for name, estimate in each.estimates.items() if name not in COLUMN_UNITS))
