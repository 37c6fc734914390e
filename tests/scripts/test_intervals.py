import math

import numpy as np
import pytest
from scipy import stats

from regatta_report.judge import intervals
from regatta_report.judge.intervals import Interval, paired_interval, unpaired_interval
from regatta_report.judge.verdict import Verdict, read_interval
from regatta_report.status import Status, gravest
from synthetic import around

NUDGE = 1 + 1e-9


@pytest.mark.parametrize("count", [12, 30])
def test_the_paired_interval_is_what_wilcoxons_test_accepts(count: int) -> None:
    old, new = around(1, count, 0.1), around(1.2, count, 0.1)
    _, low, high, _ = paired_interval(old, new, 0.01)
    rejected = [stats.wilcoxon(np.log(new) - np.log(old) - math.log(ratio), method="exact").pvalue
                <= 0.01 for ratio in (low / NUDGE, low * NUDGE, high / NUDGE, high * NUDGE)]
    assert rejected == [True, False, False, True]


@pytest.mark.parametrize("count, method", [(10, "exact"), (40, "asymptotic")])
def test_the_unpaired_interval_is_what_mann_and_whitneys_test_accepts(count: int,
                                                                      method: str) -> None:
    old, new = around(1, count, 0.1), np.array(around(1.2, count + 2, 0.1))
    _, low, high, _ = unpaired_interval(old, list(new), 0.01)
    rejected = [stats.mannwhitneyu(new / ratio, old, method=method).pvalue <= 0.01
                for ratio in (low / NUDGE, low * NUDGE, high / NUDGE, high * NUDGE)]
    assert rejected == [True, False, False, True]


def test_beyond_the_exact_sizes_the_interval_is_no_narrower_than_the_exact_one() -> None:
    old, new = around(1, 51, 0.1), around(1.2, 51, 0.1)
    low = paired_interval(old, new, 0.0005).low
    shifted = np.log(new) - np.log(old) - math.log(low / NUDGE)
    assert 0.0002 < stats.wilcoxon(shifted, method="exact").pvalue <= 0.0005


def test_a_few_samples_get_welchs_interval() -> None:
    old, new = around(1, 3, 0.1), around(2, 4, 0.1)
    interval = unpaired_interval(old, new, 0.01)
    assert interval.method == "Welch"
    assert stats.ttest_ind(np.log(new) - math.log(interval.low), np.log(old),
                           equal_var=False).pvalue == pytest.approx(0.01)
    assert unpaired_interval([1], [2], 0.05)[:3] == (2, 0, math.inf)


def test_many_samples_need_no_table_of_all_sums(monkeypatch: pytest.MonkeyPatch) -> None:
    old, new = around(1, 61, 0.1), around(1.2, 61, 0.1)
    direct = [find(old, new, 0.01)[:3] for find in (paired_interval, unpaired_interval)]
    monkeypatch.setattr(intervals, "_MOST_SUMS", 0)
    for find, expected in zip((paired_interval, unpaired_interval), direct):
        assert find(old, new, 0.01)[:3] == pytest.approx(expected, rel=1e-12)


def test_a_count_of_zero_has_a_ratio() -> None:
    assert paired_interval([0] * 12, [0] * 12, 0.01)[:3] == (1, 1, 1)
    assert paired_interval([0] * 12, [3] * 12, 0.01).low == math.inf


@pytest.mark.parametrize("low, high, verdict", [
    (1.051, 1.2, "slower"), (1.05, 1.2, "inconclusive"), (0.953, 1.05, "unchanged"),
    (0.951, 1.0, "inconclusive"), (0.8, 0.952, "faster"), (0.9, 1.1, "inconclusive")])
def test_a_verdict_reads_the_whole_interval(low: float, high: float, verdict: str) -> None:
    assert read_interval(Interval(1, low, high), 5) is Verdict(verdict)


def test_statuses_rank_two_three_one_four() -> None:
    order = list(map(Status, (2, 3, 1, 4, 0)))
    assert [gravest(reversed(order[i:])) for i in range(5)] == order
