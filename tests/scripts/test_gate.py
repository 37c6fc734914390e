"""`regatta gate` against programs that follow a script."""

import json
import os
import shlex
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest

from conftest import Regatta
from regatta_report.judge import calibrate

Gate = Callable[..., dict[str, Any]]
FINE = {"fib": {"time": 1}, "pi": {"time": 2}}


def program(path: Path, command: str) -> Path:
    path.write_text(f"#!/bin/sh\n{command}\n")
    path.chmod(0o755)
    return path


def fake(path: Path, workloads: dict[str, Any], **script: Any) -> Path:
    words = [sys.executable, "-S", str(Path(__file__).with_name("fake_regatta.py")),
             json.dumps({"workloads": workloads, **script})]
    return program(path, f'exec {shlex.join(words)} "$@"')


def manifest(out: Path, side: str) -> Any:
    return json.loads((out / side / "manifest.json").read_text())


def assert_no_program_is_left(out: Path) -> None:
    for side in ("baseline", "candidate"):
        with pytest.raises(ProcessLookupError):
            os.kill(manifest(out, side)["pid"], 0)


@pytest.fixture
def gate(regatta: Regatta, tmp_path: Path) -> Gate:
    def run(old: dict[str, Any], new: dict[str, Any], *flags: str, **script: Any) -> dict[str, Any]:
        out = tmp_path / "out"
        status = regatta("gate", "--baseline", fake(tmp_path / "old one", old, **script),
                         "--candidate", fake(tmp_path / "new", new, thresholds={"fib": 99}),
                         "--out", out, "--seed", 1, "--metric", "wall_s", *flags).status
        verdict: dict[str, Any] = json.loads((out / "verdict.json").read_text())
        assert verdict["status"] == status
        assert_no_program_is_left(out)
        return {**verdict, **{cell["workload"]: cell for cell in verdict["cells"]}}

    return run


@pytest.mark.parametrize("pi, verdict, status", [
    ({"time": 2}, "unchanged", 0), ({"time": 2.2}, "slower", 1), ({"time": 1}, "faster", 0),
    ({"time": 1, "status": "wrong"}, "failed", 3), ({"time": 1, "status": "timeout"}, "failed", 3),
    ({"time": 1, "answer": "43"}, "failed", 3), ({"act": "die"}, "failed", 3),
    ({"status": "unsupported"}, "only in old", 4)])
def test_each_verdict_has_its_exit_status(gate: Gate, pi: dict[str, Any], verdict: str,
                                          status: int) -> None:
    result = gate(FINE, {**FINE, "pi": pi})
    assert (result["pi"]["verdict"], result["status"]) == (verdict, status)


def test_samples_come_in_adjacent_pairs_and_either_side_may_lead(gate: Gate,
                                                                 tmp_path: Path) -> None:
    gate(FINE, FINE, "--repeat", "30")
    order = [line.split() for line in (tmp_path / "out/order").read_text().splitlines()]
    assert len(order) == 120
    assert all(a[1] == b[1] and a[0] != b[0] for a, b in zip(order[::2], order[1::2]))
    assert 20 < sum(side == "baseline" for side, _ in order[::2]) < 40


def test_cells_are_matched_by_name_and_a_new_one_must_work(gate: Gate) -> None:
    result = gate({"gone": {"time": 1}, **FINE},
                  {**FINE, "added": {"time": 1}, "broken": {"status": "crashed"}})
    assert [result[name]["verdict"] for name in ("gone", "fib", "pi", "added", "broken")] == [
        "only in old", "unchanged", "unchanged", "only in new", "failed"]


def test_the_baselines_thresholds_hold(gate: Gate) -> None:
    result = gate(FINE, {"fib": {"time": 1.2}, "pi": {"time": 2.4}},
                  thresholds={"fib": 10, "pi": 30})
    assert (result["fib"]["verdict"], result["pi"]["verdict"]) == ("slower", "unchanged")


def test_a_rate_is_judged_where_it_is_measured(gate: Gate) -> None:
    old, new = ({**FINE, "echo": {"time": 1, "metrics": {"requests_per_s": [rate, "1/s"]}}}
                for rate in (100, 80))
    result = gate(old, new, "--metric", "requests_per_s")
    assert (result["echo"]["verdict"], result["fib"]["verdict"]) == ("slower", "skipped")
    assert result["echo"]["ratio"] == pytest.approx(0.8, rel=0.01)


def test_a_hanging_candidate_is_ended_with_the_budget_and_does_not_pass(gate: Gate) -> None:
    assert gate(FINE, {**FINE, "pi": {"act": "hang"}}, "--budget", "1")["status"] == 4


@pytest.mark.parametrize("flags, passed", [
    ((), ["gate"]), (("--workload", "fib"), ["--workload", "fib"]),
    (("my.toml", "--set", "n=1", "--set", "m=$2"), ["my.toml", "--set", "n=1", "--set", "m=$2"])])
def test_both_programs_get_the_selection(gate: Gate, tmp_path: Path, flags: tuple[str, ...],
                                         passed: list[str]) -> None:
    gate(FINE, FINE, *flags)
    for side in ("baseline", "candidate"):
        assert manifest(tmp_path / "out", side)["arguments"][1:-3] == passed


@pytest.mark.parametrize("command, status, message", [
    ("kill -SEGV $$", 3, "the candidate was ended by signal 11"),
    ("exit 0", 2, "does not answer as"), ("echo hello", 2, "does not answer as"),
    ("echo 'unknown workload' >&2; exit 2", 2, "unknown workload")])
def test_a_candidate_that_cannot_start_does_not_pass(regatta: Regatta, tmp_path: Path, command: str,
                                                     status: int, message: str) -> None:
    run = regatta("gate", "--baseline", fake(tmp_path / "old", FINE), "--candidate",
                  program(tmp_path / "new", command), "--out", tmp_path / "out")
    assert run.status == status and message in run.out + run.err


def test_bad_usage_is_refused(regatta: Regatta, tmp_path: Path) -> None:
    def refusal(*flags: object) -> str:
        old = fake(tmp_path / "old", FINE)
        run = regatta("gate", "--baseline", old, "--candidate", old, "--out", tmp_path, *flags)
        assert run.status == 2
        return run.err

    assert "not an executable file" in refusal("--candidate", tmp_path / "absent")
    assert "not a number of 0 or more" in refusal("--threshold", "nan")
    assert 'did you mean "cpu_s"' in refusal("--metric", "cpu")
    assert "an earlier gate" in refusal()


def test_an_interrupted_gate_leaves_no_program_behind(tmp_path: Path) -> None:
    hanging, out = fake(tmp_path / "old", {"fib": {"act": "hang"}}), tmp_path / "out"
    with subprocess.Popen([sys.executable, "-m", "regatta_report", "gate", "--baseline", hanging,
                           "--candidate", hanging, "--out", out]) as process:
        while process.poll() is None and not (out / "order").exists():
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130
    assert_no_program_is_left(out)


def test_calibration_replays_what_it_recorded(tmp_path: Path,
                                              capsys: pytest.CaptureFixture[str]) -> None:
    old, pairs = str(fake(tmp_path / "old", FINE)), str(tmp_path / "pairs.csv")
    assert calibrate.main(["record", old, "--seconds", "2", "--out", pairs]) == 0
    assert calibrate.main(["replay", pairs, "--runs", "4"]) == 0
    assert calibrate.main(["live", old, old, "--runs", "1"]) == 0
    said = capsys.readouterr().out
    assert "A/A: of 4 gates, 4 passed" in said and "0 passed, 4 found a regression" in said
    assert "live: of 1 gates, 1 passed" in said
