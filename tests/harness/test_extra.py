"""The workloads and experiments of regatta-extra, on `serial` and, if it is built, on `tasks`."""
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
EXPERIMENTS = CHECKOUT / "harness/extra"


@pytest.mark.parametrize("experiment, sizes, expected", [
    ("held-out", "--set n=5 --set m=601 --set work=3", "geometric mean"),
    ("held-out", "--set n=2 --set m=1 --set work=0", "geometric mean"),
    ("held-out-granularity", "--set work=0,30", "largest ratio"),
    ("counts", "--set loops=3 --set work=100 --set runs=3", "for each empty run"),
    ("parked", "--set consumers=1,50 --set items=200", "50 consumers"),
])
def test_every_answer_is_right_and_fills_a_table(extra, experiment, sizes, expected):
    extra.run(f"'{EXPERIMENTS / experiment}.toml' {sizes} --runtime all --cores 1,3 "
              "--oversubscribe --repeat 1")
    assert set(extra.samples("status")) == {("ok",)}
    tables = subprocess.run([sys.executable, "-B", CHECKOUT / "scripts/extra_tables.py", extra.out],
                            capture_output=True, text=True, check=True)
    assert expected in tables.stdout


def test_a_serial_loop_uses_one_worker(extra):
    extra.run("--runtime serial --workload wide_loops --set work=0 --cores 3 --oversubscribe "
              "--repeat 1")
    assert {(m["metric"], m["value"]) for m in extra.table("metrics.csv")} >= {
        ("workers_used", "1"), ("repetitions", "50")}
