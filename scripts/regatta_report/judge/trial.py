"""The gate's statistics: which cell gets the next pair of samples, and when it has had enough.

An interval is computed only at looks, whose sizes are fixed beforehand. The error allowed for the
whole gate is divided among the cells and then among each cell's looks (Bonferroni), so every
interval ever computed holds at once, and stopping on one of them is sound.
"""

import math
from collections.abc import Iterator, Sequence

from ..results.model import Cell, Sample
from .intervals import Interval, paired_interval
from .screening import changed_answer, screen, values_of
from .verdict import ALPHA, Finding, Verdict, may_be_slower, read_interval

_GROWTH = 1.25  # of the number of pairs from one look to the next
_SPREAD = 8  # the first this many looks share half of a cell's error
_CONFIRMING_PAIRS = 8  # at least
_CONFIRMING_ALPHA = 0.1  # two-sided
_COURTESY_LOOKS = 2  # for a cell that cannot be slower, to tell faster from unchanged


def look_share(look: int) -> float:
    """The share of a cell's error that look 0, 1, ... may spend. The shares add up to 1."""
    return _SPREAD / ((look + _SPREAD) * (look + _SPREAD + 1))


class Trial:
    """One cell's pairs, and what they show so far."""

    def __init__(self, cell: Cell, metric: str, threshold: float, cell_count: int,
                 least_pairs: int = 0) -> None:
        self.cell = cell
        self.pairs = 0  # offered, whether or not they had the metric
        self.higher_is_better = False
        self._metric, self._threshold, self._alpha = metric, threshold, ALPHA / cell_count
        self._old: list[float] = []
        self._new: list[float] = []
        self._looks = 0
        # With fewer pairs, not even all of one sign would be significant.
        self._next_look = max(least_pairs, math.ceil(math.log2(2 / (self._alpha * look_share(0)))))
        self._cost: Interval | None = None  # at the last look
        self._suspected_at: int | None = None  # the pairs from here on are the confirmation
        self._courtesy = _COURTESY_LOOKS
        self._settled: tuple[Verdict, str] | None = None
        self._remark = ""

    @property
    def open(self) -> bool:
        return self._settled is None

    @property
    def blocking(self) -> bool:
        """Whether the gate's exit status still depends on this cell."""
        return self.open and (self._cost is None or may_be_slower(self._cost, self._threshold))

    def settle(self, verdict: Verdict, note: str) -> None:
        self._settled = verdict, note

    def interrupt(self, remark: str) -> None:
        """A sample never ended, so the cell cannot pass, whatever the earlier ones showed."""
        self._cost, self._remark = None, remark

    def add(self, old: Sample, new: Sample) -> None:
        self.pairs += 1
        if outcome := screen([old], [new], self._metric):
            self.settle(*outcome)
            return
        if change := changed_answer(old, new):
            self.settle(Verdict.FAILED, change)
            return
        self._old += values_of([old], self._metric)
        self._new += values_of([new], self._metric)
        if self.pairs == self._next_look:
            self._look()

    def _cost_since(self, start: int, alpha: float) -> Interval:
        interval = paired_interval(self._old[start:], self._new[start:], alpha)
        return interval.inverted() if self.higher_is_better else interval

    def _look(self) -> None:
        self._cost = self._cost_since(0, self._alpha * look_share(self._looks))
        self._looks += 1
        self._next_look = math.ceil(self.pairs * _GROWTH)
        verdict = read_interval(self._cost, self._threshold)
        if verdict is Verdict.SLOWER:
            if self._suspected_at is None:
                self._suspected_at = self.pairs
            elif (fresh := self.pairs - self._suspected_at) >= _CONFIRMING_PAIRS:
                again = self._cost_since(self._suspected_at, _CONFIRMING_ALPHA)
                if read_interval(again, self._threshold) is Verdict.SLOWER:
                    self.settle(verdict, f"confirmed by {fresh} further pairs")
        elif verdict is not Verdict.INCONCLUSIVE:
            self.settle(verdict, "")
        elif not self.blocking:
            self._courtesy -= 1
            if self._courtesy < 0:
                self.settle(verdict, "")

    def finding(self) -> Finding:
        verdict, note = self._settled or (Verdict.INCONCLUSIVE, self._remark)
        if verdict in (Verdict.FAILED, Verdict.ONLY_OLD, Verdict.ONLY_NEW, Verdict.SKIPPED):
            return Finding(self.cell, verdict, self._threshold, note, None, self._old, self._new)
        cost, interval = self._cost, None
        if cost:
            interval = cost.inverted() if self.higher_is_better else cost
        elif self._old:
            interval = Interval(paired_interval(self._old, self._new, self._alpha).ratio)
        if self.blocking and not note:
            note = "the budget ran out"
            if cost and read_interval(cost, self._threshold) is Verdict.SLOWER:
                note = "slower, but not confirmed within the budget"
        return Finding(self.cell, verdict, self._threshold, note, interval, self._old, self._new,
                       cleared=cost is not None and not may_be_slower(cost, self._threshold))


def rounds(trials: Sequence[Trial]) -> Iterator[list[Trial]]:
    """The cells that get one more pair: those that may be slower, and only then other open ones."""
    while due := [t for t in trials if t.blocking] or [t for t in trials if t.open]:
        yield due
