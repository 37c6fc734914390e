"""The gate's logic, on synthetic and recorded samples."""

import math
import random
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from regatta_report.judge.calibrate import Pair, Recording, read_recording, replay, replay_many
from regatta_report.judge.trial import Trial, look_share
from regatta_report.judge.verdict import Verdict
from regatta_report.results.model import Cell, Sample
from regatta_report.status import Status
from synthetic import around

CELLS = [Cell(f"w{i}", "", "tasks", 1) for i in range(10)]


def drifting(pairs: int, seed: int, cells: Iterable[Cell] = CELLS) -> Recording:
    """A machine whose speed jumps by up to 50%, with stalls, on which going second costs 3%."""
    chance, speed = random.Random(seed), 1.0

    def sample() -> float:
        nonlocal speed
        if chance.random() < 0.03:
            speed = chance.uniform(1, 1.5)
        stall = chance.uniform(1, 5) if chance.random() < 0.03 else 1
        return 0.005 * speed * stall * chance.lognormvariate(0, 0.03)

    def pair() -> Pair:
        old, new = chance.sample([sample(), 1.03 * sample()], 2)
        return Pair(old, new, 0.03)

    return {cell: [pair() for _ in range(pairs)] for cell in cells}


def statuses(recording: Recording, slowdown: float, runs: int = 100) -> Counter[Status]:
    return Counter(each.judgement.status for each in replay_many(recording, runs, slowdown))


def fed(ratios: Iterable[float]) -> Trial:
    trial = Trial(CELLS[0], "wall_s", 5, 10)
    for ratio in ratios:
        if trial.open:
            trial.add(Sample(1, "ok", values={"wall_s": 1}),
                      Sample(1, "ok", values={"wall_s": ratio}))
    return trial


def test_the_looks_never_spend_more_than_a_cells_share() -> None:
    assert 0.99 < math.fsum(map(look_share, range(10_000))) < 1


def test_the_error_rates_hold_on_a_drifting_machine() -> None:
    recording = drifting(2000, seed=1)
    same = statuses(recording, 0)
    assert same[Status.REGRESSION] <= 1 and same[Status.FINE] >= 90
    assert statuses(recording, 10)[Status.REGRESSION] >= 95


def test_the_error_rates_hold_on_recorded_samples() -> None:
    recording = read_recording([Path(__file__).with_name("recorded_pairs.csv")])
    assert statuses(recording, 0, 20) == {Status.FINE: 20}
    assert statuses(recording, 10, 20)[Status.REGRESSION] >= 19


def test_looking_again_and_again_does_not_misjudge_a_cell_at_the_threshold() -> None:
    outcomes = Counter(replay(drifting(200, seed, CELLS[:1]), 0, CELLS[0], 1.05).judgement.status
                       for seed in range(200))
    assert outcomes[Status.REGRESSION] <= 5 and outcomes[Status.FINE] <= 8


def test_a_regression_needs_fresh_pairs_to_confirm_it() -> None:
    suspected = fed([1.3] * 13).finding()
    assert suspected.status is Status.INCONCLUSIVE and "not confirmed" in suspected.note
    assert fed([1.3] * 30).finding().verdict is Verdict.SLOWER
    assert fed([1.3] * 13 + [1.0] * 300).finding().verdict is Verdict.UNCHANGED


def test_pairs_go_to_the_open_cell_and_stay_within_the_budget() -> None:
    recording = {CELLS[0]: [Pair(1, 1, 0.1)] * 500,
                 CELLS[1]: [Pair(1, ratio, 0.1) for ratio in around(1.05, 500)]}
    outcome = replay(recording, 0, budget=20)
    clear, doubtful = outcome.judgement.findings
    assert len(clear.new) < 15 and len(doubtful.new) > 150 and outcome.seconds < 20
    assert outcome.judgement.status is Status.INCONCLUSIVE


def test_a_cell_that_cannot_be_slower_does_not_use_up_the_budget() -> None:
    outcome = replay({CELLS[0]: [Pair(old, 1, 0.1) for old in around(1.05, 500)]}, 0)
    assert outcome.judgement.findings[0].verdict is Verdict.INCONCLUSIVE
    assert outcome.judgement.status is Status.FINE and outcome.seconds < 3
