"""Prints the Markdown tables for result directories that regatta-extra wrote."""

import argparse
import io
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import geometric_mean

from regatta_report.markup import Table
from regatta_report.report.summary import CellSummary, Race, summarise
from regatta_report.results.directory import load_results
from regatta_report.status import InputError, Status, warn
from regatta_report.wording import amount, counted, figure, on_cores

ABSENT = "–"
REPETITIONS = {"wide_loops": "loop of 4P pieces", "narrow_loops": "loop of 8 pieces",
               "empty_runs": "empty run"}


def table(caption: str, header: Sequence[str], rows: Sequence[Sequence[str]], *notes: str) -> Table:
    return Table(caption, header, rows, "l" + "r" * (len(header) - 1), notes)


def ratio_text(value: float | None) -> str:
    return ABSENT if value is None else f"{value:.2f}"


def speed(race: Race, runtime: str, cores: int) -> float | None:
    """Over serial. A cell with a failed sample has none."""
    time = race.sound_time(runtime, cores)
    base = race.baseline and race.baseline.sound_time
    return base.value / time.value if time and base else None


def speed_table(races: Sequence[Race], work: str, cores: int) -> Table:
    runtimes = [name for name in races[0].runtimes if name != "serial"]
    columns = [[speed(race, name, cores) for race in races] for name in runtimes]
    # A mean over only some of the programs could not be compared with the others.
    means = [None if None in column else geometric_mean(filter(None, column)) for column in columns]
    rows = [[race.problem.workload, *map(ratio_text, row)]
            for race, row in zip(races, zip(*columns))]
    return table(f"Speed {on_cores([cores])} over serial, with work={work}", ["program", *runtimes],
                 [*rows, ["geometric mean", *map(ratio_text, means)]])


def slowdown_table(races: Sequence[Race], cores: int) -> Table:
    def worst(workload: str, runtime: str) -> str:
        found = []
        for race in (each for each in races if each.problem.workload == workload):
            one, many = race.sound_time(runtime, 1), race.sound_time(runtime, cores)
            if not (one and many):
                return ABSENT
            found.append((many.value / one.value, race.problem.settings["work"]))
        return "{:.2f} ({})".format(*max(found))

    runtimes = [name for name in races[0].runtimes if name != "serial"]
    return table(f"The largest ratio of the time {on_cores([cores])} to that on 1, and its work",
                 ["program", *runtimes],
                 [[workload, *(worst(workload, name) for name in runtimes)]
                  for workload in dict.fromkeys(race.problem.workload for race in races)])


def held_out_tables(races: Sequence[Race]) -> Iterator[Table]:
    by_work: dict[str, list[Race]] = defaultdict(list)
    for race in races:
        by_work[race.problem.settings["work"]].append(race)
    counts = sorted({cores for race in races for cores in race.cores})
    for cores in [each for each in counts if each > 1] or counts:
        for work in sorted(by_work, key=int):
            if any(race.baseline for race in by_work[work]):
                yield speed_table(by_work[work], work, cores)
        if cores > 1 and 1 in counts:
            yield slowdown_table(races, cores)


def for_each(cell: CellSummary | None, metric: str) -> float | None:
    """The metric's median for each loop, run or item."""
    if cell is None or cell.sound_time is None or {metric, "repetitions"} - cell.estimates.keys():
        return None
    return cell.estimates[metric].value / cell.estimates["repetitions"].value


def count_text(value: float | None) -> str:
    return ABSENT if value is None else figure(value, 2)


def time_text(value: float | None) -> str:
    return ABSENT if value is None else amount(value, "s")


def counts_table(race: Race) -> Table:
    def entry(cell: CellSummary | None) -> str:
        if cell is None or cell.sound_time is None:
            return ABSENT
        counts = " / ".join(count_text(for_each(cell, name))
                            for name in ("heavy_fences", "wakeups", "failed_steals"))
        if race.problem.workload == "empty_runs":
            return f"{counts}; {time_text(for_each(cell, 'cpu_s'))}"
        used = cell.estimates.get("workers_used")
        return f"{counts} ({count_text(used.value if used else None)})"

    last = ("; CPU time" if race.problem.workload == "empty_runs"
            else " (and the threads that got a piece)")
    return table(f"Heavy fences / wake-ups / failed steals{last}, for each "
                 f"{REPETITIONS[race.problem.workload]}",
                 ["runtime", *(counted(cores, "worker") for cores in race.cores)],
                 [[name, *(entry(race.cells.get((name, cores))) for cores in race.cores)]
                  for name in race.runtimes], f"Medians for {race.problem}.")


def parked_table(races: Sequence[Race]) -> Table:
    def row(runtime: str, cores: int) -> list[str]:
        cells = [race.cells.get((runtime, cores)) for race in races]
        times = [for_each(cell, "wall_s") for cell in cells]
        return [runtime, str(cores),
                *(f"{time_text(time)} ({count_text(for_each(cell, 'consumer_guard_tests'))})"
                  for cell, time in zip(cells, times)),
                ratio_text(times[-1] / times[0] if times[0] and times[-1] else None)]

    sizes = [counted(int(race.problem.settings["consumers"]), "consumer") for race in races]
    return table("The producer's time for an item (and the tests of the consumers' guard)",
                 ["runtime", "cores", *sizes, "ratio"],
                 [row(name, cores) for name in races[0].runtimes for cores in races[0].cores])


def tables(races: Sequence[Race]) -> Iterator[Table]:
    yield from held_out_tables([race for race in races if race.family == "held-out"])
    for workload in REPETITIONS:
        yield from (counts_table(race) for race in races if race.problem.workload == workload)
    if parked := [race for race in races if race.problem.workload == "parked_consumers"]:
        yield parked_table(parked)


def print_tables(folder: Path) -> Status:
    results = load_results(folder)
    races = summarise(results)
    order = list(results.manifest.section("experiment").get("runtimes", []))
    for race in races:
        race.runtimes.sort(key=lambda name: order.index(name) if name in order else len(order))
    found = list(tables(races))
    if not found:
        raise InputError(f"{folder}: these results fill no table; run one of the experiments in "
                         "harness/extra with regatta-extra")
    for each in found:
        print(each.to_markdown())
    failed = [cell for race in races for cell in race.cells.values() if cell.failed]
    for cell in failed:
        warn(f"{cell.cell} is left out: {cell.trouble}")
    return Status.SAMPLE_FAILED if failed else Status.FINE


def main(arguments: Sequence[str]) -> Status:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", nargs="+", type=Path, metavar="DIR")
    try:
        return max([print_tables(folder) for folder in parser.parse_args(arguments).results])
    except InputError as error:
        print(error, file=sys.stderr)
        return Status.BAD_INPUT


if __name__ == "__main__":
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # the terminal may have no – or µ
    sys.exit(main(sys.argv[1:]))
