"""The package against the real program, which REGATTA_BIN names. Nothing here depends on a time."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from regatta_report.results.directory import load_results
from test_released import RELEASED

PROGRAM = os.environ.get("REGATTA_BIN", "")
SMALL = ["--runtime", "serial", "--workload", "fib", "--set", "n=10,12", "--cores", "1"]

pytestmark = pytest.mark.skipif(not PROGRAM, reason="REGATTA_BIN is not set")


def regatta(*words: str | Path) -> int:
    return subprocess.run([PROGRAM, *words]).returncode


def test_merged_shards_can_be_reported_and_run_again(tmp_path: Path) -> None:
    for index in "12":
        assert regatta("run", *SMALL, "--repeat", "2", "--shard", f"{index}/2",
                       "--out", tmp_path / index) == 0
    merged = tmp_path / "all"
    assert regatta("merge", tmp_path / "1", tmp_path / "2", "--out", merged) == 0
    assert regatta("report", merged, "--formats", "svg") == 0
    assert (merged / "report/charts/fib_sweep-n_time.svg").exists()
    assert regatta("run", merged / "manifest.json", "--out", tmp_path / "again") == 0
    for folder in (merged, tmp_path / "again"):
        assert {cell.problem.settings["n"]: [sample.answer for sample in samples]
                for cell, samples in load_results(folder).cells.items()} == {
            "10": ["55", "55"], "12": ["144", "144"]}


def test_released_results_can_be_run_again_and_compared(tmp_path: Path) -> None:
    assert regatta("run", RELEASED / "manifest.json", "--workload", "fib,pi,mutex,primes",
                   "--out", tmp_path / "new") == 0
    regatta("compare", RELEASED, tmp_path / "new", "--out", tmp_path)
    cells = json.loads((tmp_path / "verdict.json").read_text())["cells"]
    assert [(cell["old_samples"], cell["new_samples"]) for cell in cells
            if cell["workload"] != "echo"] == [(6, 6)] * 8


def test_the_gate_passes_a_build_against_itself_on_an_exact_count(tmp_path: Path) -> None:
    assert regatta("gate", "--baseline", PROGRAM, "--candidate", PROGRAM, *SMALL,
                   "--metric", "tasks", "--out", tmp_path) == 0
    cells = json.loads((tmp_path / "verdict.json").read_text())["cells"]
    assert [(cell["verdict"], cell["new"]) for cell in cells] == [
        ("unchanged", 88), ("unchanged", 232)]  # F(n+1) - 1 forks
    assert [len(samples) for samples in load_results(tmp_path / "candidate").cells.values()] == [
        cell["new_samples"] for cell in cells]


def test_the_bundled_gate_has_ten_cells() -> None:
    plan = subprocess.run([PROGRAM, "run", "gate", "--runtime", "serial", "--dry-run"],
                          capture_output=True, text=True, check=True)
    assert "10 cells" in plan.stdout


@pytest.mark.parametrize("design", ["tasks", "handlers"])
def test_a_shortcut_shows_and_only_turning_it_off_renames_the_runtime(design: str,
                                                                      tmp_path: Path) -> None:
    assert regatta("run", "--runtime", f"serial,{design}:shortcut=on,{design}:shortcut=off",
                   "--workload", "mutex", "--set", "m=100", "--cores", "1", "--repeat", "1",
                   "--out", tmp_path) == 0
    shares = {cell.runtime: sample.values.get("shortcut_share")
              for cell, [sample] in load_results(tmp_path).cells.items()}
    assert 0 < shares.pop(design) <= 1
    assert shares == {"serial": None, f"{design}:shortcut=off": 0}
