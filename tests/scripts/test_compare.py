import json
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import pytest

from conftest import Regatta
from synthetic import Row, around, cell_rows, write_results

Compare = Callable[..., dict[str, Any]]
STEADY = cell_rows(around(1), "steady")


@pytest.fixture
def compare(regatta: Regatta, tmp_path: Path) -> Compare:
    def run(old: list[Row], new: list[Row], *flags: str, **manifest: Any) -> dict[str, Any]:
        status = regatta("compare", write_results(tmp_path / "old", old, **manifest),
                         write_results(tmp_path / "new", new), "--out", tmp_path, *flags).status
        verdict: dict[str, Any] = json.loads((tmp_path / "verdict.json").read_text())
        assert verdict["status"] == status
        return {**verdict, **{cell["workload"]: cell for cell in verdict["cells"]}}

    return run


@pytest.mark.parametrize("new, verdict, status", [
    (cell_rows(around(1, seed=1)), "unchanged", 0),
    (cell_rows(around(1.1)), "slower", 1),
    (cell_rows(around(0.8)), "faster", 0),
    (cell_rows(around(1.05)), "inconclusive", 4),
    (cell_rows(around(0.952)), "inconclusive", 0),
    (cell_rows([9]), "inconclusive", 4),
    ([], "only in old", 4),
    (cell_rows([1], status="unsupported"), "only in old", 4),
    (cell_rows(around(0.5)) + cell_rows([1], status="crashed", repeat=11), "failed", 3)])
def test_each_verdict_has_its_exit_status(compare: Compare, new: list[Row], verdict: str,
                                          status: int) -> None:
    result = compare(STEADY + cell_rows(around(1)), STEADY + new)
    assert (result["fib"]["verdict"], result["status"]) == (verdict, status)


def test_new_and_unsupported_cells_are_listed_and_pass(compare: Compare) -> None:
    both = STEADY + cell_rows([1], "echo", status="unsupported")
    result = compare(both, both + cell_rows([1]))
    assert (result["fib"]["verdict"], result["echo"]["verdict"], result["status"]) == (
        "only in new", "skipped", 0)


@pytest.mark.parametrize("old, new, warned", [
    ("18446744073709551614", "18446744073709551615", True), ("3.1415", "3.1416", True),
    ("3.1415926535897931", "3.1415926535897198", False)])
def test_another_answer_is_a_warning(compare: Compare, old: str, new: str, warned: bool) -> None:
    result = compare(*(cell_rows(around(1), answer=answer) for answer in (old, new)))
    assert (result["status"], len(result["warnings"])) == (0, warned)


def test_nothing_to_compare_is_no_pass(compare: Compare) -> None:
    assert compare([], STEADY)["status"] == 4


def test_intervals_widen_with_the_number_of_cells(regatta: Regatta, tmp_path: Path) -> None:
    def width(cells: int) -> float:
        sides = [write_results(tmp_path / f"{cells}-{seed}", [
            row for i in range(cells) for row in cell_rows(around(1, seed=seed), f"w{i}")])
            for seed in (0, 1)]
        regatta("compare", *sides, "--out", tmp_path)
        cell = json.loads((tmp_path / "verdict.json").read_text())["cells"][0]
        return float(cell["high"] - cell["low"])

    assert width(50) > 1.3 * width(1)


def test_a_workloads_own_threshold_beats_the_default(compare: Compare) -> None:
    old, new = (cell_rows(around(time)) + cell_rows(around(time), "pi") for time in (1, 1.2))
    result = compare(old, new, "--threshold", "10", experiment={"thresholds": {"fib": 30}})
    assert [(result[name]["verdict"], result[name]["threshold"]) for name in ("fib", "pi")] == [
        ("unchanged", 30), ("slower", 10)]


@pytest.mark.parametrize("metric, verdict", [
    ("wall_s", "unchanged"), ("peak_rss_kib", "slower"), ("latency_p99_s", "faster"),
    ("requests_per_s", "slower")])
def test_any_metric_can_be_judged_and_a_rate_should_rise(compare: Compare, metric: str,
                                                         verdict: str) -> None:
    old, new = (cell_rows(around(1), metrics={"latency_p99_s": size, "requests_per_s": size},
                          peak_rss_kib=4000 // size) for size in (2, 1))
    assert compare(old, new, "--metric", metric)["fib"]["verdict"] == verdict


def test_an_unknown_metric_is_bad_usage(regatta: Regatta, tmp_path: Path) -> None:
    path = write_results(tmp_path / "run", STEADY)
    run = regatta("compare", path, path, "--metric", "wall")
    assert run.status == 2 and 'did you mean "wall_s"' in run.err


def test_another_machine_or_build_is_a_warning_but_another_load_is_not(compare: Compare) -> None:
    result = compare(STEADY, STEADY, machine={"cpu": "Older", "host": "alpha", "load": 3},
                     build={"type": "Release", "compiler": "Clang"})
    assert result["warnings"] == ['The machines differ: machine.cpu was "Older" and is "Test CPU".',
                                  'The builds differ: build.compiler was "Clang" and is "GNU 12".']


def test_junit_and_markdown_tell_a_regression_from_an_error(compare: Compare,
                                                            tmp_path: Path) -> None:
    compare(STEADY + cell_rows([1] * 10, "a|<b>") + cell_rows([1]),
            STEADY + cell_rows([2] * 10, "a|<b>") + cell_rows([1], status="wrong", message="\x1b&"))
    suite = ElementTree.parse(tmp_path / "verdict.xml").getroot()[0]
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["3", "1", "1"]
    assert [case.get("classname") for case in suite.findall("testcase[failure]")] == ["a|<b>"]
    assert (r"| slower | a\|&lt;b&gt; | tasks | 1 | 1.00 s | 2.00 s | 2.000 \[2.000, 2.000\] |"
            in (tmp_path / "verdict.md").read_text())
