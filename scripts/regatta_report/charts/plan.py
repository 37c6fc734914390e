"""Chooses the charts that the results support."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from ..report.estimate import Estimate, Spread
from ..report.names import file_names
from ..report.standings import League
from ..report.summary import CellSummary, Race, mark_notes
from ..results.model import FAILURES, family, natural, varying
from ..wording import Unit, figure, listed, on_cores, time_unit
from .specs import Bar, Bars, Chart, HeatMap, Lines, Series, Tile

_PERCENTILES = {"25": "p25", "50": "p50", "75": "p75", "99": "p99", "99.9": "p999"}
_STAGES = ("randmat", "thresh", "winnow", "outer", "product")
_ROWS_PER_MAP = 36

# For each runtime, its cell at each x, if it has one.
Grid = dict[str, list[CellSummary | None]]


@dataclass(frozen=True)
class Quantity:
    name: str
    label: str
    unit: str
    of: Callable[[CellSummary], Estimate | None]

    def scale(self, estimates: Sequence[Estimate]) -> Unit:
        most = max((estimate.value for estimate in estimates), default=1)
        if self.unit == "s":
            return time_unit(most)
        if self.unit == "requests/s" and most >= 1e4:
            return Unit("1000 requests/s", 1e3)
        return Unit(self.unit, 0.01 if self.unit == "%" else 1)


def _metric(name: str, label: str, unit: str, metric: str) -> Quantity:
    return Quantity(name, label, unit, lambda each: each.estimates.get(metric))


_TIME = _metric("time", "Time", "s", "wall_s")
_THROUGHPUT = _metric("throughput", "Throughput", "requests/s", "requests_per_s")
_ABORTS = _metric("aborts", "Aborted attempts", "%", "abort_rate")
_TAIL = _metric("latency", "99th percentile latency", "s", "latency_p99_s")


def _notes(estimates: Sequence[Estimate], cells: Sequence[CellSummary]) -> list[str]:
    spreads = {estimate.spread for estimate in estimates}
    notes = []
    if {Spread.CONFIDENCE, Spread.RANGE} <= spreads:
        notes.append("Medians with 95% confidence intervals; ranges below 6 samples")
    elif Spread.CONFIDENCE in spreads:
        notes.append("Medians with 95% confidence intervals")
    elif Spread.RANGE in spreads:
        notes.append("Medians with ranges (too few samples for an interval)")
    if single := sum(each.good == 1 for each in cells):
        notes.append("Single samples, no interval" if single == sum(c.good > 0 for c in cells)
                     else "Points without an interval are single samples")
    return notes + mark_notes("".join(each.marks for each in cells))


def _gaps(grid: Grid, where: Callable[[list[int]], str]) -> list[str]:
    """Names the failed and missing cells; `where` words their positions."""
    found = []
    for runtime, row in grid.items():
        places: dict[str, list[int]] = defaultdict(list)
        for index, each in enumerate(row):
            if trouble := each.trouble if each else "missing":
                places[trouble].append(index)
        found += [f"{runtime}: {trouble}" + f" {where(at)}" * (len(at) < len(row))
                  for trouble, at in places.items()]
    return [listed(found, separator="; ")] if found else []


def _lines(quantity: Quantity, grid: Grid, x_label: str, xs: Sequence[float],
           where: Callable[[list[int]], str], ideal: Sequence[float] = ()
           ) -> tuple[Lines, list[str]] | None:
    points = {runtime: [quantity.of(each) if each else None for each in row]
              for runtime, row in grid.items()}
    estimates = [point for row in points.values() for point in row if point]
    if not estimates:
        return None
    unit = quantity.scale(estimates)
    series = [Series(runtime, runtime + _marks(grid[runtime]),
                     [point and point.times(1 / unit.size) for point in row])
              for runtime, row in points.items() if any(row)]
    cells = [each for drawn in series for each in grid[drawn.runtime] if each]
    return (Lines(x_label, xs, quantity.label, unit.name, series,
                  [y / unit.size for y in ideal]), _notes(estimates, cells) + _gaps(grid, where))


def _marks(cells: Sequence[CellSummary | None]) -> str:
    return "".join(sorted({mark for each in cells if each for mark in each.marks}))


def _bars(quantities: Sequence[Quantity], cells: Sequence[CellSummary]
          ) -> tuple[Bars, list[str]] | None:
    """Plain bars of one quantity, or stacks of several with the same unit."""
    parts = [[part for quantity in quantities if (part := quantity.of(each))] for each in cells]
    parts = [row if len(row) == len(quantities) else [] for row in parts]
    estimates = [part for row in parts for part in row]
    if not estimates:
        return None
    unit = quantities[0].scale(estimates)
    bars = [Bar(each.cell.runtime, each.cell.runtime + each.marks,
                [part.times(1 / unit.size) for part in row], each.trouble)
            for each, row in zip(cells, parts) if row or each.trouble]
    stacked = len(quantities) > 1
    return (Bars(quantities[0].label, unit.name, bars,
                 [quantity.name for quantity in quantities] * stacked),
            _notes(estimates, cells) + ["Each total is the sum of its parts' medians"] * stacked)


def _latency(cells: Sequence[CellSummary]) -> tuple[Lines, list[str]] | None:
    points = [[each.estimates.get(f"latency_{name}_s") for name in _PERCENTILES.values()]
              for each in cells]
    estimates = [point for row in points for point in row if point]
    if not estimates:
        return None
    unit = _TAIL.scale(estimates)
    series = [Series(each.cell.runtime, each.cell.runtime + each.marks,
                     [point and point.times(1 / unit.size) for point in row])
              for each, row in zip(cells, points) if any(row)]
    return (Lines("Percentile (%)", range(len(_PERCENTILES)), "Latency", unit.name, series,
                  x_names=list(_PERCENTILES)),
            _notes(estimates, cells) + _gaps({c.cell.runtime: [c] for c in cells}, str))


def _title(race: Race, topic: str) -> str:
    return race.problem.workload + " (native)" * race.problem.native + f": {topic}"


def race_charts(name: str, race: Race) -> list[Chart]:
    charts = []

    def add(kind: str, topic: str, drawn: tuple[Lines | Bars, list[str]] | None) -> None:
        if drawn:
            charts.append(Chart(f"{name}_{kind}", _title(race, topic),
                                race.problem.params.replace(";", ", "), *drawn))

    grid: Grid = {runtime: [race.cells.get((runtime, cores)) for cores in race.cores]
                  for runtime in race.runtimes}
    widest = sorted(race.at(race.cores[-1]), key=lambda c: c.time.value if c.time else math.inf)
    at_most = on_cores(race.cores[-1:])

    def against_cores(quantity: Quantity, topic: str, ideal: Sequence[float] = ()) -> None:
        if len(race.cores) == 1:
            add(quantity.name, f"{topic} {at_most}", _bars([quantity], widest))
        else:
            add(quantity.name, topic, _lines(quantity, grid, "Cores", race.cores,
                lambda at: on_cores([race.cores[i] for i in at]), ideal))

    against_cores(_TIME, "time")
    if race.baseline:
        base = race.baseline.cell
        against_cores(Quantity("speedup", f"Speed-up over {base.runtime} {on_cores([base.cores])}",
                               "×", race.speedup), "speed-up", [c / base.cores for c in race.cores])
    if len(race.cores) > 1:
        against_cores(Quantity("own-speedup", f"Speed-up over itself {on_cores(race.cores[:1])}",
                               "×", race.own_speedup),
                      "own speed-up", [cores / race.cores[0] for cores in race.cores])
        against_cores(Quantity("efficiency", "Parallel efficiency", "%", race.efficiency),
                      "efficiency", [1.0] * len(race.cores))
    against_cores(_THROUGHPUT, "throughput")
    against_cores(_ABORTS, "abort rate")
    add("latency", f"latency {at_most}", _latency(race.at(race.cores[-1])))
    add("communication", f"compute and communication {at_most}", _bars(
        [_metric(part, "Time", "s", f"{part}_s") for part in ("compute", "communication")], widest))
    add("stages", f"stages {at_most}",
        _bars([_metric(stage, "Time", "s", f"stage_{stage}_s") for stage in _STAGES], widest))
    for design, slug in file_names(map(family, race.runtimes)).items():
        variants = [each for each in widest if family(each.cell.runtime) == design]
        if len(variants) > 1:
            add(f"ablation-{slug}", f"options of {design} {at_most}", _bars([_TIME], variants))
    return charts


def _value(race: Race, key: str) -> float | None:
    try:
        value = float(race.problem.settings[key])
    except (KeyError, ValueError):
        return None
    return value if math.isfinite(value) else None


def _sweeps(races: Sequence[Race]) -> Iterator[tuple[str, dict[float, Race]]]:
    """Each numeric parameter that varies, with each set of races that differ only in it."""
    for key in varying([race.problem for race in races]):
        groups: dict[str, dict[float, Race]] = defaultdict(dict)
        for race in races:
            if (value := _value(race, key)) is not None:
                groups[repr({**race.problem.settings, key: ""})][value] = race
        yield from ((key, dict(sorted(g.items()))) for g in groups.values() if len(g) > 1)


def sweep_charts(name: str, races: Sequence[Race]) -> list[Chart]:
    """The races are those of one workload. A sweep is drawn on the most cores."""
    charts = []
    keys = varying([race.problem for race in races])
    sweeps = {" ".join([key, *(f"{k}={v}" for k, v in next(iter(swept.values())).problem.settings
                               .items() if k != key and k in keys)]): (key, swept)
              for key, swept in _sweeps(races)}
    for label, slug in file_names(sweeps).items():
        key, swept = sweeps[label]
        xs, first = list(swept), next(iter(swept.values()))
        cores = max(race.cores[-1] for race in swept.values())
        runtimes = sorted({r for race in swept.values() for r in race.runtimes}, key=natural)
        grid: Grid = {runtime: [race.cells.get((runtime, cores)) for race in swept.values()]
                      for runtime in runtimes}
        fixed = ", ".join(f"{k}={v}" for k, v in first.problem.settings.items() if k != key)
        for quantity in (_TIME, _THROUGHPUT, _TAIL, _ABORTS):
            if drawn := _lines(quantity, grid, f"Parameter {key}", xs,
                               lambda at: f"at {key}=" + ", ".join(f"{xs[i]:.12g}" for i in at)):
                topic = f"{quantity.name} against {key} {on_cores([cores])}"
                charts.append(Chart(f"{name}_sweep-{slug}_{quantity.name}", _title(first, topic),
                                    fixed, *drawn))
    return charts


def _ratio_tile(ratio: float, marks: str = "") -> Tile:
    text = figure(ratio, 2) if ratio < 999.5 else figure(ratio / 1000, 2) + "k"
    return Tile(text + marks, ratio)


def _tile(race: Race, each: CellSummary | None) -> Tile:
    if each and (ratio := race.ratio_to_best(each)):
        return _ratio_tile(ratio, each.marks)
    status = each.status if each else "missing"
    return Tile("fail" if status in FAILURES else "n/a" if status == "unsupported" else "–")


def heat_maps(league: League) -> list[Chart]:
    if len(league.standings) < 2:
        return []
    runtimes = [each.runtime for each in league.standings]
    rows = [(race.label, [_tile(race, race.cells.get((name, league.cores))) for name in runtimes])
            for race in league.races]
    totals = [("geom. mean", [_ratio_tile(each.mean) if each.mean else Tile("–")
                              for each in league.standings])]
    if any(each.finished < len(rows) for each in league.standings):
        totals.append(("workloads", [Tile(str(each.finished)) for each in league.standings]))
    texts = {tile.text for _, tiles in rows for tile in tiles}
    key = [f"{text} {meaning}" for text, meaning in
           (("fail", "= a sample failed"), ("n/a", "= unsupported"), ("–", "= missing"))
           if text in texts]
    notes = ["; ".join(key)] * bool(key) + mark_notes("".join(texts))
    starts = range(0, len(rows), _ROWS_PER_MAP)
    return [Chart(f"heat-map_{league.name}" + f"_{part}" * (len(starts) > 1),
                  f"Time relative to the best {league.scope}",
                  "Ratio of medians (×); 1.0 is the fastest",
                  HeatMap(runtimes, rows[start:start + _ROWS_PER_MAP],
                          totals * (start == starts[-1])), notes)
            for part, start in enumerate(starts, 1)]
