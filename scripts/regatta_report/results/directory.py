"""Loads a result directory, or a samples.csv on its own."""

import functools
from dataclasses import dataclass, field
from pathlib import Path

from ..status import InputError, unknown_name
from .manifest import Manifest, read_manifest
from .model import COLUMN_UNITS, STATUSES, Cell, Sample, make_cell
from .numerals import Numerals
from .sheet import Sheet, read_sheet

_KEY = ("workload", "params", "runtime", "cores", "repeat")
SAMPLE_COLUMNS = (*_KEY, "status", "wall_s")
METRIC_COLUMNS = (*_KEY, "metric", "value", "unit")

SampleKey = tuple[Cell, int]


@dataclass
class Results:
    cells: dict[Cell, list[Sample]]  # a cell that was planned and never run has no samples
    manifest: Manifest = field(default_factory=Manifest)
    units: dict[str, str] = field(default_factory=lambda: dict(COLUMN_UNITS))
    remarks: list[str] = field(default_factory=list)  # about rows that could not be used


def sample_keys(sheet: Sheet, numerals: Numerals) -> list[SampleKey]:
    workloads, runtimes = sheet.column("workload"), sheet.column("runtime")
    for name, texts in (("workload", workloads), ("runtime", runtimes)):
        if "" in texts:
            raise sheet.error(texts.index(""), f"{name} is empty")
    cells = map(functools.cache(make_cell), workloads, sheet.column("params"), runtimes,
                numerals.counts("cores"))
    return list(zip(cells, numerals.counts("repeat")))


def _samples(sheet: Sheet) -> dict[SampleKey, Sample]:
    numerals = Numerals(sheet, ("wall_s", "cpu_s"))
    keys = sample_keys(sheet, numerals)
    numbers = {name: numerals.reals(name, thousands=unit != "s")
               for name, unit in COLUMN_UNITS.items()}
    texts = zip(*map(sheet.column, ("status", "message", "host", "cpus", "answer")))
    samples: dict[SampleKey, Sample] = {}
    for row, (key, (status, message, host, cpus, answer)) in enumerate(zip(keys, texts)):
        sample = Sample(key[1], status.lower(), message, host, cpus, answer)
        if sample.status not in STATUSES:
            raise sheet.error(row, unknown_name("status", status, STATUSES))
        if key in samples:
            raise sheet.error(row, f"repeat {key[1]} of {key[0]} is also on line "
                              f"{sheet.lines[keys.index(key)]}; remove or renumber one")
        samples[key] = sample
        if sample.status != "ok":
            continue
        for name, column in numbers.items():
            if (value := column[row]) is not None:
                if value < 0:
                    raise sheet.error(row, f"{name} is negative")
                sample.values[name] = value
        if not sample.values.get("wall_s"):
            raise sheet.error(row, "the status is ok, but wall_s is empty or 0; "
                              "did a spreadsheet round it?")
    return samples


def _add_metrics(sheet: Sheet, samples: dict[SampleKey, Sample], results: Results) -> None:
    numerals = Numerals(sheet, ("value",))
    strays = 0
    for key, name, value, unit in zip(sample_keys(sheet, numerals), sheet.column("metric"),
                                      numerals.reals("value"), sheet.column("unit")):
        sample, name = samples.get(key), name.lower()
        if sample is None:
            strays += 1
        elif sample.status == "ok" and value is not None and name not in COLUMN_UNITS:
            sample.values[name] = value
            results.units.setdefault(name, unit)
    results.remarks += sheet.remarks
    if strays:
        results.remarks.append(f"{sheet.path.name}: rows of no sample were left out ({strays})")


def load_results(path: Path) -> Results:
    """`path` is a result directory or a file of samples. Only samples.csv has companions."""
    if not path.exists():
        raise InputError(f"{path}: no such file or directory")
    table = path / "samples.csv" if path.is_dir() else path
    manifest, metrics = table.with_name("manifest.json"), table.with_name("metrics.csv")
    accompanied = table.name == "samples.csv"
    results = Results({})
    if accompanied and manifest.exists():
        results.manifest = read_manifest(manifest)
    if not table.exists():
        raise InputError(f"{path}: no samples.csv here; name the --out of a `regatta run`")
    sheet = read_sheet(table, SAMPLE_COLUMNS)
    samples = _samples(sheet)
    results.remarks += sheet.remarks
    if accompanied and metrics.exists() and metrics.stat().st_size > 0:
        _add_metrics(read_sheet(metrics, METRIC_COLUMNS), samples, results)
    results.cells = {cell: [] for cell in results.manifest.cells}
    for (cell, _), sample in samples.items():
        results.cells.setdefault(cell, []).append(sample)
    for taken in results.cells.values():
        taken.sort(key=lambda sample: sample.repeat)
    return results
