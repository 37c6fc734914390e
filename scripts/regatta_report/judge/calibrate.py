"""Measures the gate's error rates on this machine: python3 -m regatta_report.judge.calibrate."""

import argparse
import contextlib
import itertools
import random
import statistics
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..results.directory import SAMPLE_COLUMNS
from ..results.model import Cell, Sample, make_cell
from ..results.sheet import read_sheet, write_sheet
from ..status import InputError, Status
from .gate import GateRequest, gate, open_sessions, run_trials, sampling_time, take_pair
from .session import Broken, Overdue
from .trial import Trial
from .verdict import Judgement, Verdict

_COLUMNS = (*SAMPLE_COLUMNS[:4], "old_s", "new_s", "took_s")


class Pair(NamedTuple):
    old: float
    new: float
    took: float  # seconds, with all overhead


Recording = dict[Cell, list[Pair]]


class Outcome(NamedTuple):
    judgement: Judgement
    seconds: float


def record(program: str, selection: Sequence[str], seconds: float, path: Path) -> None:
    """Races a program against itself as the gate would, but without ever stopping early."""
    if path.exists():
        raise InputError(f"--out {path}: the file exists")
    chance, rows = random.Random(), []
    deadline = time.monotonic() + seconds
    with (tempfile.TemporaryDirectory() as out, contextlib.suppress(Overdue),
          open_sessions([program] * 2, selection, Path(out), deadline) as sessions):
        cells = sessions[0].manifest.cells
        while cells:
            for cell in chance.sample(cells, len(cells)):
                start = time.monotonic()
                pair = take_pair(sessions, cell, chance, deadline)
                if any(sample.status != "ok" for sample in pair):
                    raise InputError(f"{cell}: {pair[0].status} and {pair[1].status}, not ok")
                times = (*(sample.values["wall_s"] for sample in pair), time.monotonic() - start)
                rows.append([*map(str, cell), *(f"{value:.6g}" for value in times)])
    write_sheet(path, _COLUMNS, rows)


def read_recording(paths: Sequence[Path]) -> Recording:
    recording: Recording = {}
    for path in paths:
        sheet = read_sheet(path, _COLUMNS)
        for row, (workload, params, runtime, cores, *times) in enumerate(
                zip(*map(sheet.column, _COLUMNS))):
            try:
                cell = make_cell(workload, params, runtime, int(cores))
                recording.setdefault(cell, []).append(Pair(*map(float, times)))
            except ValueError as error:
                raise sheet.error(row, str(error)) from None
    if not recording:
        raise InputError("the recording has no pairs")
    return recording


def replay(recording: Recording, start: float, slowed: Cell | None = None, factor: float = 1.1,
           threshold: float = 5, budget: float = 60) -> Outcome:
    """The gate's own loop, fed from the fraction `start` of the recording on, by recorded time.

    The recording is a ring, but one gate never gets a pair twice: it ends instead.
    """
    stretches = {cell: iter(pairs[(at := int(start * len(pairs))):] + pairs[:at])
                 for cell, pairs in recording.items()}
    trials = [Trial(cell, "wall_s", threshold, len(recording)) for cell in recording]
    spent = 0.0

    def pair_for(trial: Trial) -> tuple[Sample, Sample]:
        nonlocal spent
        if (pair := next(stretches[trial.cell], None)) is None:
            raise Overdue
        scale = factor if trial.cell == slowed else 1
        spent += pair.took * (1 + scale) / 2
        return (Sample(0, "ok", values={"wall_s": pair.old}),
                Sample(0, "ok", values={"wall_s": pair.new * scale}))

    with contextlib.suppress(Overdue):
        run_trials(trials, pair_for, lambda: sampling_time(budget) - spent, random.Random(0))
    return Outcome(Judgement("gate", "wall_s", "s", [trial.finding() for trial in trials]), spent)


def replay_many(recording: Recording, runs: int, slowdown: float) -> list[Outcome]:
    """From evenly spaced starts. Each cell takes its turn at being `slowdown` percent slower."""
    return [replay(recording, run / runs, cell, 1 + slowdown / 100)
            for run, cell in zip(range(runs), itertools.cycle(sorted(recording)))]


def describe(name: str, outcomes: Sequence[Outcome]) -> str:
    counts = Counter(outcome.judgement.status for outcome in outcomes)
    seconds = [outcome.seconds for outcome in outcomes]
    blamed = Counter(f"{each.cell.workload} {each.verdict.value}" for outcome in outcomes
                     for each in outcome.judgement.findings if each.status is not Status.FINE)
    return (f"{name}: of {len(outcomes)} gates, {counts[Status.FINE]} passed, "
            f"{counts[Status.REGRESSION]} found a regression, {counts[Status.INCONCLUSIVE]} were "
            f"inconclusive, {counts[Status.SAMPLE_FAILED]} failed; median "
            f"{statistics.median(seconds):.1f} s, longest {max(seconds):.1f} s"
            + "".join(f"\n  {cell}: {count}" for cell, count in sorted(blamed.items())))


def _record(args: argparse.Namespace) -> None:
    record(args.program, [args.experiment], args.seconds, args.out)


def _replay(args: argparse.Namespace) -> None:
    recording = read_recording(args.recordings)
    pairs = [pair for each in recording.values() for pair in each]
    print(f"{len(pairs)} pairs in {len(recording)} cells, {sum(p.took for p in pairs):.0f} s")
    print(describe("A/A", replay_many(recording, args.runs, 0)))
    print(describe(f"one cell {args.slowdown:g}% slower",
                   replay_many(recording, args.runs, args.slowdown)))


def _live(args: argparse.Namespace) -> None:
    outcomes = []
    for _ in range(args.runs):
        with tempfile.TemporaryDirectory() as out:
            start = time.monotonic()
            judgement = gate(GateRequest(args.baseline, args.candidate, [args.experiment],
                                         Path(out)))
            outcomes.append(Outcome(judgement, time.monotonic() - start))
        slower = [f"{each.cell.workload} {each.interval.ratio:.3f}" for each in judgement.findings
                  if each.verdict is Verdict.SLOWER and each.interval]
        print(f"status {judgement.status.value} after {outcomes[-1].seconds:.1f} s", *slower,
              judgement.fault, flush=True)
    print(describe("live", outcomes))


def _positive(text: str) -> int:
    if (value := int(text)) < 1:
        raise argparse.ArgumentTypeError(f"{text} is less than 1")
    return value


def main(argv: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="calibrate", description=__doc__)
    commands = parser.add_subparsers(required=True, metavar="record|replay|live")
    recorder = commands.add_parser("record", help="race a build against itself, and keep the pairs")
    recorder.add_argument("program", metavar="BIN")
    recorder.add_argument("--seconds", type=_positive, default=300)
    recorder.add_argument("--out", metavar="CSV", type=Path, required=True)
    replayer = commands.add_parser("replay", help="gate on stretches of recordings")
    replayer.add_argument("recordings", metavar="CSV", type=Path, nargs="+")
    replayer.add_argument("--runs", type=_positive, default=100)
    replayer.add_argument("--slowdown", metavar="PERCENT", type=_positive, default=10)
    live = commands.add_parser("live", help="run whole gates, and count their outcomes")
    live.add_argument("baseline", metavar="BASELINE")
    live.add_argument("candidate", metavar="CANDIDATE")
    live.add_argument("--runs", type=_positive, default=10)
    for command in (recorder, live):
        command.add_argument("--experiment", default="gate")
    for command, action in ((recorder, _record), (replayer, _replay), (live, _live)):
        command.set_defaults(action=action)
    args = parser.parse_args(argv)
    try:
        args.action(args)
    except (InputError, Broken, OSError) as error:
        print(error, file=sys.stderr)
        return Status.BAD_INPUT
    return Status.FINE


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
