"""`regatta gate`: two builds race in adjacent pairs of samples until each cell has a verdict."""

import contextlib
import random
import secrets
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..results.model import FAILURES, Cell, Sample, cell_order
from ..status import InputError
from ..wording import counted
from .screening import failure_note, require_metric, setup_warnings
from .session import Broken, Overdue, Session, find_program
from .trial import Trial, rounds
from .verdict import Finding, Judgement, Verdict, higher_is_better

SIDES = ("baseline", "candidate")
_START_UP_S = 60.0  # that a program gets to plan, however small the budget
_MARGIN_S = 0.2
_PROGRESS_S = 10.0


@dataclass(frozen=True)
class GateRequest:
    baseline: str
    candidate: str
    selection: Sequence[str]  # arguments for `regatta run`
    out: Path
    metric: str = "wall_s"
    threshold: float = 5.0
    budget: float = 60.0
    least_pairs: int = 0
    seed: int | None = None


def sampling_time(budget: float) -> float:
    """The rest is for starting the interpreter, ending the programs and writing the verdict."""
    return budget - min(3.0, budget / 10)


@contextlib.contextmanager
def open_sessions(programs: Sequence[str], selection: Sequence[str], out: Path,
                  deadline: float) -> Iterator[list[Session]]:
    """The baseline's and the candidate's, both ready."""
    paths = list(map(find_program, SIDES, programs))
    if any((out / side / "samples.csv").exists() for side in SIDES):
        raise InputError(f"--out {out}: it holds the samples of an earlier gate; "
                         "remove it or name another directory")
    out.mkdir(parents=True, exist_ok=True)
    with contextlib.ExitStack() as stack:
        sessions = [stack.enter_context(contextlib.closing(Session(side, path, selection, out)))
                    for side, path in zip(SIDES, paths)]
        for session in sessions:
            session.await_ready(max(deadline, time.monotonic() + _START_UP_S))
        yield sessions


def take_pair(sessions: Sequence[Session], cell: Cell, chance: random.Random,
              deadline: float) -> tuple[Sample, Sample]:
    """A coin decides who goes first, so that drift is as likely to favour either side."""
    taken = {side: sessions[side].take(cell, deadline) for side in chance.sample((0, 1), 2)}
    return taken[0], taken[1]


def run_trials(trials: Sequence[Trial], pair_for: Callable[[Trial], tuple[Sample, Sample]],
               time_left: Callable[[], float], chance: random.Random) -> None:
    """Feeds the trials until all are settled or no pair that is due fits the time left."""
    longest = dict.fromkeys(trials, 0.0)
    for due in rounds(trials):
        taken = 0
        for trial in chance.sample(due, len(due)):
            # With this margin, a sample that meets the deadline has hung.
            if (left := time_left()) > 2 * longest[trial] + _MARGIN_S:
                trial.add(*pair_for(trial))
                longest[trial] = max(longest[trial], left - time_left())
                taken += 1
        if not taken:
            return


def _race(sessions: Sequence[Session], trials: Sequence[Trial], metric: str, chance: random.Random,
          deadline: float) -> None:
    next_report = time.monotonic() + _PROGRESS_S

    def pair_for(trial: Trial) -> tuple[Sample, Sample]:
        nonlocal next_report
        if (now := time.monotonic()) > next_report:
            next_report = now + _PROGRESS_S
            print(f"{counted(sum(t.open for t in trials), 'cell')} still open, "
                  f"{deadline - now:.0f} s left", file=sys.stderr)
        try:
            pair = take_pair(sessions, trial.cell, chance, deadline)
        except Overdue:
            trial.interrupt("a sample was still running when the budget ran out")
            raise
        except Broken as error:
            trial.settle(Verdict.FAILED, str(error))
            raise
        trial.higher_is_better = higher_is_better(sessions[0].units.get(metric, ""))
        return pair

    with contextlib.suppress(Overdue):
        run_trials(trials, pair_for, lambda: deadline - time.monotonic(), chance)


def _judge(request: GateRequest, sessions: Sequence[Session], judgement: Judgement,
           chance: random.Random, deadline: float) -> None:
    old, new = (session.manifest for session in sessions)
    judgement.warnings += setup_warnings(old, new)

    def threshold(cell: Cell) -> float:
        # The baseline's come first: a change must not loosen its own gate.
        return {**new.thresholds, **old.thresholds}.get(cell.workload, request.threshold)

    common = sorted(set(old.cells) & set(new.cells), key=cell_order)
    trials = [Trial(cell, request.metric, threshold(cell), len(common), request.least_pairs)
              for cell in common]
    try:
        for cell in sorted(set(old.cells) ^ set(new.cells), key=cell_order):
            finding = Finding(cell, Verdict.ONLY_OLD, threshold(cell))
            if cell in new.cells:  # there is nothing to compare, but it must still work
                finding = _try_new_cell(sessions[1], cell, threshold(cell), deadline)
            judgement.findings.append(finding)
        _race(sessions, trials, request.metric, chance, deadline)
    except Overdue:
        judgement.warnings.append("The budget ran out in a cell that only the candidate has.")
    finally:
        judgement.findings += [trial.finding() for trial in trials]
    units = {**sessions[1].units, **sessions[0].units}
    judgement.unit = units.get(request.metric, "")
    if trials and all(trial.finding().verdict is Verdict.SKIPPED for trial in trials):
        require_metric(request.metric, units)


def _try_new_cell(candidate: Session, cell: Cell, threshold: float, deadline: float) -> Finding:
    sample = candidate.take(cell, deadline)
    if sample.status in FAILURES:
        return Finding(cell, Verdict.FAILED, threshold, failure_note("new", sample))
    return Finding(cell, Verdict.ONLY_NEW, threshold)


def gate(request: GateRequest) -> Judgement:
    started = time.monotonic()
    deadline = started + sampling_time(request.budget)
    seed = secrets.randbits(32) if request.seed is None else request.seed
    judgement = Judgement("gate", request.metric)
    try:
        with open_sessions((request.baseline, request.candidate), request.selection, request.out,
                           deadline) as sessions:
            _judge(request, sessions, judgement, random.Random(seed), deadline)
    except Broken as error:
        judgement.fault = str(error)
    judgement.details = {"seed": seed, "seconds": round(time.monotonic() - started, 2)}
    return judgement
