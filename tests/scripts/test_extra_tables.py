"""The tables of the held-out programs and of the counts, from made-up results."""

from collections.abc import Iterable
from pathlib import Path

import pytest

from extra_tables import main
from synthetic import Row, cell_rows, write_results

Capture = pytest.CaptureFixture[str]


def printed(path: Path, capsys: Capture, rows: Iterable[Row], status: int = 0) -> list[str]:
    families = {"pairs": "held-out", "tree": "held-out"}
    assert main([str(write_results(path / "run", rows, families=families))]) == status
    return capsys.readouterr().out.splitlines()


def timed(workload: str, runtime: str, one: float, two: float, work: int = 1000) -> list[Row]:
    return [row for cores, time in ((1, one), (2, two))
            for row in cell_rows([time], workload, runtime, cores, params=f"work={work}")]


def test_speeds_are_over_serial_on_one_core_with_a_geometric_mean(tmp_path: Path,
                                                                  capsys: Capture) -> None:
    lines = printed(tmp_path, capsys, [
        *timed("pairs", "serial", 8, 9), *timed("pairs", "tasks", 10, 4),
        *timed("tree", "serial", 9, 1), *timed("tree", "tasks", 10, 8),
        *timed("tree", "serial", 1, 1, work=0), *timed("tree", "tasks", 2, 3, work=0)])
    assert {"| pairs | 2.00 |", "| tree | 1.12 |", "| geometric mean | 1.50 |", "| tree | 0.33 |",
            "| pairs | 0.40 (1000) |", "| tree | 1.50 (0) |"} <= set(lines)


def test_a_runtime_that_failed_once_gets_no_mean(tmp_path: Path, capsys: Capture) -> None:
    lines = printed(tmp_path, capsys, [
        *timed("pairs", "serial", 8, 8), *timed("pairs", "stm", 8, 4),
        *timed("tree", "serial", 8, 8), *timed("tree", "stm", 8, 4),
        *cell_rows([1], "tree", "stm", 2, params="work=1000", status="wrong", repeat=2)], status=3)
    assert {"| pairs | 2.00 |", "| tree | – |", "| geometric mean | – |"} <= set(lines)


def test_counts_are_for_each_repetition_and_an_absent_one_is_not_zero(tmp_path: Path,
                                                                      capsys: Capture) -> None:
    counts = {"repetitions": 10, "workers_used": 3, "heavy_fences": 0, "wakeups": 25}
    lines = printed(tmp_path, capsys, [
        *cell_rows([1], "wide_loops", "tasks", 8, counts, params="loops=10"),
        *cell_rows([1e-5], "empty_runs", "tasks", 8, counts, params="runs=10"),
        *(row for consumers, time in ((10, 1e-5), (10000, 3e-5)) for row in cell_rows(
            [time], "parked_consumers", "stm", 1, {"repetitions": 100, "consumer_guard_tests": 200},
            params=f"consumers={consumers}"))])
    assert {"| tasks | 0 / 2.5 / – (3.0) |", "| tasks | 0 / 2.5 / –; 8.00 µs |",
            "| stm | 1 | 100 ns (2.0) | 300 ns (2.0) | 3.00 |"} <= set(lines)


def test_a_cell_without_its_metrics_gets_dashes(tmp_path: Path, capsys: Capture) -> None:
    lines = printed(tmp_path, capsys, cell_rows([1], "wide_loops", "tasks", 8, params="loops=10"))
    assert "| tasks | – / – / – (–) |" in lines


def test_other_results_are_refused(tmp_path: Path, capsys: Capture) -> None:
    assert printed(tmp_path, capsys, cell_rows([1]), status=2) == []
    assert main([str(tmp_path / "absent")]) == 2
