"""Results that the release at commit bce7f97 wrote. Only the host name in them was changed."""

import csv
import json
import re
import shutil
from pathlib import Path

from conftest import Regatta
from regatta_report.results import model
from regatta_report.results.directory import load_results

RELEASED = Path(__file__).parent / "released/format-1"
FAMILIES = {"fib": "forking", "pi": "data-parallel", "mutex": "coordination", "primes": "sharing",
            "echo": "network"}


def test_every_sample_and_metric_is_read() -> None:
    results = load_results(RELEASED)
    assert results.remarks == [] and "families" not in results.manifest.data
    assert [[each.status for each in taken] for taken in results.cells.values()] == [
        ["ok"] * 6] * 10
    metrics = sum(len(set(each.values) - set(model.COLUMN_UNITS))
                  for taken in results.cells.values() for each in taken)
    assert metrics == len((RELEASED / "metrics.csv").read_text().splitlines()) - 1


def test_the_report_knows_the_families_and_keeps_the_released_files(regatta: Regatta,
                                                                    tmp_path: Path) -> None:
    run = regatta("report", RELEASED, "--formats", "svg", "--out", tmp_path)
    assert run.status == 0
    assert re.findall(r"^(\S+) \(1 workload on 1 core\)", run.out, re.M) == list(FAMILIES.values())
    page = (tmp_path / "index.html").read_text()
    assert re.findall(r'on 1 core: (\S+)</caption>\n.*Workload.*\n.*\n<tr><td class="l">(\w+)',
                      page) == [(family, workload) for workload, family in FAMILIES.items()]
    for name in ("charts/heat-map_1-core.svg", "charts/fib_speedup.svg", "charts/echo_latency.svg",
                 "tables/winners_1-core.tex", "tables/standings_1-core.md", "tables/fib.md"):
        assert (tmp_path / name).exists()
    with open(tmp_path / "summary.csv", newline="", encoding="utf-8") as file:
        assert next(csv.reader(file)) == (
            "workload params runtime cores status samples failed median_s low_s high_s interval "
            "baseline speedup speedup_low speedup_high own_speedup own_speedup_low "
            "own_speedup_high efficiency efficiency_low efficiency_high ratio_to_best cpu_s "
            "busy_cores peak_rss_kib cost_per_task_s real_fork_share message "
            "shortcut_share").split()


def test_every_cell_pairs_with_results_that_record_families(regatta: Regatta,
                                                            tmp_path: Path) -> None:
    new = shutil.copytree(RELEASED, tmp_path / "new")
    manifest = json.loads((new / "manifest.json").read_text())
    (new / "manifest.json").write_text(json.dumps({**manifest, "families": FAMILIES}))
    run = regatta("compare", RELEASED, new, "--metric", "peak_rss_kib", "--threshold", "50",
                  "--out", tmp_path)
    cells = json.loads((tmp_path / "verdict.json").read_text())["cells"]
    assert run.status == 0 and "differ" not in run.err
    assert [(cell["verdict"], cell["old_samples"], cell["new_samples"]) for cell in cells] == [
        ("unchanged", 6, 6)] * 10


def test_every_cell_pairs_after_a_runtime_gains_an_option(regatta: Regatta, tmp_path: Path) -> None:
    new = shutil.copytree(RELEASED, tmp_path / "new")
    samples = (new / "samples.csv").read_text()
    options = ",tasks,fence=membarrier;io=uring"
    assert options in samples
    (new / "samples.csv").write_text(samples.replace(options, options + ";shortcut=on"))
    run = regatta("compare", RELEASED, new, "--metric", "peak_rss_kib", "--threshold", "50",
                  "--out", tmp_path)
    cells = json.loads((tmp_path / "verdict.json").read_text())["cells"]
    assert run.status == 0 and "differ" not in run.err
    assert [(cell["old_samples"], cell["new_samples"]) for cell in cells] == [(6, 6)] * 10


def test_scripts_still_find_a_runtimes_bare_name_under_its_released_name() -> None:
    assert model.family("handlers:opt=none") == "handlers"
