"""What compare and gate conclude, and the exit status that follows."""

import enum
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..results.model import Cell
from ..status import Status, gravest
from .intervals import Interval

ALPHA = 0.05  # the chance that any interval of a comparison misses its true ratio


class Verdict(enum.Enum):
    """In the order in which a reader wants to see them."""

    FAILED = "failed"
    SLOWER = "slower"
    INCONCLUSIVE = "inconclusive"
    ONLY_OLD = "only in old"
    FASTER = "faster"
    UNCHANGED = "unchanged"
    ONLY_NEW = "only in new"
    SKIPPED = "skipped"


def higher_is_better(unit: str) -> bool:
    return unit.endswith("/s")


def read_interval(cost: Interval, threshold: float) -> Verdict:
    """`cost` is a ratio in which more is worse; `threshold` is in percent."""
    limit = 1 + threshold / 100
    if cost.low > limit:
        return Verdict.SLOWER
    if cost.high < 1 / limit:
        return Verdict.FASTER
    if 1 / limit <= cost.low and cost.high <= limit:
        return Verdict.UNCHANGED
    return Verdict.INCONCLUSIVE


def may_be_slower(cost: Interval, threshold: float) -> bool:
    return cost.high > 1 + threshold / 100


@dataclass(frozen=True)
class Finding:
    cell: Cell
    verdict: Verdict
    threshold: float
    note: str = ""
    interval: Interval | None = None  # of new/old
    old: Sequence[float] = ()
    new: Sequence[float] = ()
    cleared: bool = False  # if inconclusive: it is at least known not to be slower

    @property
    def status(self) -> Status:
        if self.verdict is Verdict.FAILED:
            return Status.SAMPLE_FAILED
        if self.verdict is Verdict.SLOWER:
            return Status.REGRESSION
        if self.verdict in (Verdict.INCONCLUSIVE, Verdict.ONLY_OLD) and not self.cleared:
            return Status.INCONCLUSIVE
        return Status.FINE


@dataclass
class Judgement:
    command: str
    metric: str
    unit: str = ""
    findings: list[Finding] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    fault: str = ""  # a failure that belongs to no cell
    details: dict[str, object] = field(default_factory=dict)  # for verdict.json

    @property
    def status(self) -> Status:
        compared = any(finding.interval for finding in self.findings)
        return gravest([*(finding.status for finding in self.findings),
                        Status.SAMPLE_FAILED if self.fault else Status.FINE,
                        Status.FINE if compared else Status.INCONCLUSIVE])
