"""Confidence intervals for a ratio of new to old, from rank tests on logarithms.

Each interval is the set of ratios that its test does not reject, around the Hodges-Lehmann estimate
(Hodges and Lehmann, "Estimates of location based on rank tests", 1963). Ranks, because a stalled
sample can be many times too long.
"""

import bisect
import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Reals = NDArray[np.float64]

# Up to these sizes the tests are exact. Beyond, the normal approximation errs on the wide side in
# the tails that matter here.
_EXACT_PAIRS = 50
_EXACT_PRODUCT = 225
_MOST_SUMS = 1_000_000  # that are worth holding in memory
_TINY = 1e-100  # stands in for a measured 0, which has no logarithm


class Interval(NamedTuple):
    ratio: float
    low: float = 0.0
    high: float = math.inf
    method: str = "too few samples"

    def inverted(self) -> "Interval":
        def invert(value: float) -> float:
            return 1 / value if value else math.inf

        return Interval(invert(self.ratio), invert(self.high), invert(self.low), self.method)


def _logs(values: Sequence[float]) -> Reals:
    return np.asarray(np.log(np.maximum(values, _TINY)), dtype=np.float64)


def _exp(log: float) -> float:
    """A ratio that only _TINY explains is really 0 or infinite."""
    return math.exp(log) if abs(log) < 50 else math.inf if log > 0 else 0.0


def _rejected(total: int, tail: Callable[[int], float], alpha: float) -> int:
    """How many of a statistic's values 0 ... total a two-sided test rejects at the lower end."""
    return bisect.bisect_right(range(total // 2 + 1), alpha / 2, key=tail)


def _normal_rejected(total: int, variance: float, alpha: float) -> int:
    reach = float(stats.norm.isf(alpha / 2)) * math.sqrt(variance)
    return max(0, math.floor(total / 2 + 0.5 - reach))


@functools.cache
def _signed_rank_tail(count: int, statistic: int) -> float:
    ranks = []
    for rank in range(count, 0, -1):  # a sample whose positive ranks add up to the statistic
        ranks.append(rank if rank <= statistic else -rank)
        statistic -= max(0, ranks[-1])
    return float(stats.wilcoxon(ranks, alternative="less", method="exact").pvalue)


@functools.cache
def _signed_rank_rejected(count: int, alpha: float) -> int:
    total = count * (count + 1) // 2
    if count > _EXACT_PAIRS:
        return _normal_rejected(total, total * (2 * count + 1) / 12, alpha)
    return _rejected(total, functools.partial(_signed_rank_tail, count), alpha)


@functools.cache
def _rank_sum_rejected(first: int, second: int, alpha: float) -> int:
    def tail(statistic: int) -> float:
        beaten = np.clip(statistic - second * np.arange(first), 0, second)
        return float(stats.mannwhitneyu(beaten - 0.5, np.arange(second), alternative="less",
                                        method="exact").pvalue)

    total = first * second
    if total > _EXACT_PRODUCT:
        return _normal_rejected(total, total * (first + second + 1) / 12, alpha)
    return _rejected(total, tail, alpha)


def _ranked_sums(first: Reals, second: Reals, ranks: Sequence[int], triangle: bool) -> list[float]:
    """Order statistics, from 1, of all first[i] + second[j]; in a `triangle`, of those i <= j."""
    first, second = np.sort(first), np.sort(second)
    if first.size * second.size <= _MOST_SUMS:
        sums = np.add.outer(first, second)
        ordered = np.sort(sums[np.triu_indices(first.size)] if triangle else sums, axis=None)
        return [float(ordered[rank - 1]) for rank in ranks]
    skipped = np.arange(first.size) * triangle

    def select(rank: int) -> float:
        low, high = float(first[0] + second[0]) - 1, float(first[-1] + second[-1])
        for _ in range(60):
            middle = (low + high) / 2
            below = np.maximum(np.searchsorted(second, middle - first, "right") - skipped, 0).sum()
            low, high = (low, middle) if below >= rank else (middle, high)
        return high

    return list(map(select, ranks))


def _from_sums(first: Reals, second: Reals, triangle: bool, rejected: int, method: str) -> Interval:
    total = first.size * (first.size + 1) // 2 if triangle else first.size * second.size
    ranks = [(total + 1) // 2, total // 2 + 1] + [rejected, total + 1 - rejected] * (rejected > 0)
    sums = _ranked_sums(first, second, ranks, triangle)
    ratio = _exp((sums[0] + sums[1]) / 2)
    return Interval(ratio, _exp(sums[2]), _exp(sums[3]), method) if rejected else Interval(ratio)


def paired_interval(old: Sequence[float], new: Sequence[float], alpha: float) -> Interval:
    """For samples taken in pairs, each in random order. It misses with probability <= alpha."""
    halves = (_logs(new) - _logs(old)) / 2
    return _from_sums(halves, halves, True, _signed_rank_rejected(len(old), alpha),
                      "Wilcoxon signed-rank")


def unpaired_interval(old: Sequence[float], new: Sequence[float], alpha: float) -> Interval:
    """For independent samples. Where ranks cannot reach the level, Welch's t stands in."""
    before, after = _logs(old), _logs(new)
    rejected = _rank_sum_rejected(len(old), len(new), alpha)
    if rejected or min(len(old), len(new)) < 3:
        return _from_sums(after, -before, False, rejected, "Mann-Whitney")
    variances = [float(side.var(ddof=1)) / side.size for side in (before, after)]
    centre, reach = float(after.mean() - before.mean()), 0.0
    if sum(variances) > 0:
        freedom = sum(variances) ** 2 / (variances[0] ** 2 / (len(old) - 1)
                                         + variances[1] ** 2 / (len(new) - 1))
        reach = stats.t.isf(alpha / 2, freedom) * math.sqrt(sum(variances))
    return Interval(_exp(centre), _exp(centre - reach), _exp(centre + reach), "Welch")
