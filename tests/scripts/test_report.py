import csv
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from conftest import Regatta
from synthetic import Row, around, cell_rows, write_results

HOSTILE = "=<script>a&b_$x^$%/../\\z|"


def scaling_rows() -> list[Row]:
    return [*cell_rows([8] * 6, runtime="serial"), *cell_rows([9, 10, 10, 10, 10, 30]),
            *cell_rows([4] * 6, cores=4), *cell_rows([6] * 6, runtime="tbb", cores=4)]


def summary(folder: Path) -> dict[tuple[str, str], dict[str, str]]:
    with open(folder / "summary.csv", newline="", encoding="utf-8") as file:
        return {(row["runtime"], row["cores"]): row for row in csv.DictReader(file)}


def files(folder: Path) -> dict[Path, bytes]:
    return {path.relative_to(folder): path.read_bytes()
            for path in folder.rglob("*") if path.is_file()}


def test_the_summary_holds_medians_speedups_and_efficiency(regatta: Regatta,
                                                           tmp_path: Path) -> None:
    run = regatta("report", write_results(tmp_path / "run", scaling_rows()), "--formats", "none")
    assert run.status == 0 and "tasks was fastest in 1 of 1 workload on 4 cores" in run.out
    rows = summary(tmp_path / "run/report")
    assert [rows["tasks", "1"][key] for key in ("median_s", "low_s", "high_s", "interval")] == [
        "10", "9", "30", "95% CI"]
    assert [rows["tasks", "4"][key] for key in ("speedup", "own_speedup", "efficiency",
                                                "busy_cores")] == ["2", "2.5", "0.625", "4"]
    assert (rows["tbb", "4"]["ratio_to_best"], rows["tbb", "4"]["own_speedup"]) == ("1.5", "")


def test_flags_choose_the_cells_and_a_baseline_that_need_not_be_shown(regatta: Regatta,
                                                                      tmp_path: Path) -> None:
    path = write_results(tmp_path / "run", scaling_rows() + cell_rows([1], "pi"))
    regatta("report", path, "--runtime", "Tasks", "--workload", "fib", "--baseline", "tbb",
            "--formats", "none", "--out", tmp_path / "out")
    rows = summary(tmp_path / "out")
    assert {key: row["speedup"] for key, row in rows.items()} == {
        ("tasks", "1"): "0.6", ("tasks", "4"): "1.5"}


@pytest.mark.parametrize("flag, value, message", [
    ("--runtime", "task", 'did you mean "tasks"'), ("--workload", "zzz", "known: fib"),
    ("--baseline", "go", 'unknown runtime "go"'), ("--width", "8.5", "not a length"),
    ("--width", "1cm", "between 5cm"), ("--formats", "eps", 'unknown format "eps"'),
    *(("--efficiency", value, f'"{value}" is not a percentage above 0 and at most 100')
      for value in ("0", "-5", "nan", "inf", "100.1", "most", ""))])
def test_a_bad_flag_is_refused_before_anything_is_written(regatta: Regatta, tmp_path: Path,
                                                          flag: str, value: str,
                                                          message: str) -> None:
    run = regatta("report", write_results(tmp_path / "run", scaling_rows()), flag, value)
    assert run.status == 2 and message in run.err and not (tmp_path / "run/report").exists()


def test_a_cell_that_sometimes_fails_wins_nothing(regatta: Regatta, tmp_path: Path) -> None:
    flaky = cell_rows([1] * 5) + cell_rows([0], status="wrong", repeat=6, message="off by one")
    path = write_results(tmp_path / "run", flaky + cell_rows([2] * 6, runtime="tbb"),
                         cells=[{"workload": "fib", "params": "cutoff=0;n=30", "runtime": "stm",
                                 "cores": 1}])
    assert "tbb was fastest" in regatta("report", path, "--formats", "none").out
    assert {key[0]: (row["status"], row["samples"], row["failed"])
            for key, row in summary(path / "report").items()} == {
        "tasks": ("wrong", "5", "1"), "tbb": ("ok", "6", "0"), "stm": ("missing", "0", "0")}
    assert "wrong in 1 of 6: off by one" in (path / "report/index.html").read_text()


def test_geometric_means_say_how_many_workloads_they_cover(regatta: Regatta,
                                                           tmp_path: Path) -> None:
    path = write_results(tmp_path / "run", [
        *cell_rows([1], "a"), *cell_rows([1], "b"), *cell_rows([2], "a", "tbb"),
        *cell_rows([8], "b", "tbb"), *cell_rows([3], "a", "go")])
    regatta("report", path, "--formats", "none")
    table = (path / "report/tables/standings_1-core.md").read_text()
    assert ("| tasks | 1.00× | 2 | 2 of 2 |\n| tbb | 4.00× | 0 | 2 of 2 |\n"
            "| go | 3.00× | 0 | 1 of 2 |") in table


def test_the_page_warns_of_what_distorts_the_numbers(regatta: Regatta, tmp_path: Path) -> None:
    doubtful = write_results(tmp_path / "doubtful", [
        *cell_rows(around(1, noise=0.5), metrics={"real_fork_share": 0.5}),
        *cell_rows(around(1), "echo", metrics={"generator_shares_cores": 1}),
        *cell_rows(around(1), "pi", cores=4, cpus="0 1")],
        build={"type": "Debug"}, machine={"cgroup_quota": 2.5})
    assert regatta("report", write_results(tmp_path / "clean", cell_rows(around(1))),
                   "--formats", "none").err == ""
    regatta("report", doubtful, "--formats", "none")
    page = (doubtful / "report/index.html").read_text()
    for warning in ("Debug build", "Noisy: in 1 cell", "Forks ran inline in 1 cell", "tasks†",
                    "the load generator ran on", "more workers than CPUs", "Throttled: in 1 cell"):
        assert warning in page


def test_the_share_of_steps_that_took_a_shortcut_shows(regatta: Regatta, tmp_path: Path) -> None:
    path = write_results(tmp_path / "run", [
        *cell_rows(around(1), "mutex", "tasks", metrics={"shortcut_share": 0.75}),
        *cell_rows(around(2), "mutex", "tasks:shortcut=off", metrics={"shortcut_share": 0}),
        *cell_rows(around(3), "mutex", "stm")])
    run = regatta("report", path, "--formats", "svg")
    assert "tasks§ leads" in run.out and "§ some steps took a shortcut" in run.out
    report = path / "report"
    page = (report / "index.html").read_text()
    assert "Steps took a shortcut in 1 cell" in page and "75.0% of the steps" in page
    table = (report / "tables/mutex.md").read_text()
    assert "Shortcut (%)" in table and "| tasks§ |" in table and "| tasks:shortcut=off |" in table
    assert r"tasks\S{}" in (report / "tables/mutex.tex").read_text()
    assert "tasks§" in (report / "charts/mutex_time.svg").read_text()
    with open(report / "summary.csv", newline="", encoding="utf-8") as file:
        assert {row["runtime"]: row["shortcut_share"] for row in csv.DictReader(file)} == {
            "stm": "", "tasks": "0.75", "tasks:shortcut=off": "0"}


def test_results_in_which_everything_failed_still_get_a_page(regatta: Regatta,
                                                             tmp_path: Path) -> None:
    path = write_results(tmp_path / "run", cell_rows([1], status="timeout"))
    run = regatta("report", path)
    assert run.status == 0 and "No runtime finished" in run.out


def test_the_same_results_give_the_same_bytes_anywhere(regatta: Regatta, tmp_path: Path) -> None:
    rows = scaling_rows()[:12] + cell_rows([1], "pi") + cell_rows([2], "pi", "serial")
    here = write_results(tmp_path / "here", rows)
    there = write_results(tmp_path / "there", rows[::-1])
    (tmp_path / "matplotlibrc").write_text("font.family: serif\nsavefig.bbox: tight\n")
    regatta("report", here)
    subprocess.run([sys.executable, "-m", "regatta_report", "report", there], check=True,
                   env={**os.environ, "PYTHONHASHSEED": "7", "SOURCE_DATE_EPOCH": "1",
                        "LC_ALL": "C", "PYTHONIOENCODING": "ascii",
                        "MATPLOTLIBRC": str(tmp_path / "matplotlibrc")})
    assert files(here / "report") == files(there / "report")
    pdf = (here / "report/charts/fib_time.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    assert re.search(rb"/MediaBox \[ 0 0 240\.94", pdf)  # 8.5 cm


def test_a_new_report_removes_only_the_earlier_reports_files(regatta: Regatta,
                                                             tmp_path: Path) -> None:
    path = write_results(tmp_path / "run", cell_rows([1]) + cell_rows([1], "pi"))
    regatta("report", path, "--formats", "svg")
    (path / "report/charts/mine.svg").touch()
    regatta("report", path, "--formats", "svg", "--workload", "pi")
    assert sorted(os.listdir(path / "report/charts")) == ["mine.svg", "pi_time.svg"]


@pytest.fixture
def hostile_report(regatta: Regatta, tmp_path: Path) -> Path:
    path = write_results(tmp_path / "run", [
        *cell_rows([1], HOSTILE, HOSTILE), *cell_rows([2], HOSTILE),
        *cell_rows([1], "a/b"), *cell_rows([1], "a_b")], machine={"cpu": "<img src=x>"})
    assert regatta("report", path, "--formats", "svg", "--width", "12cm").status == 0
    return path / "report"


def test_labels_stay_text_in_every_file(hostile_report: Path) -> None:
    written = files(hostile_report)
    assert all(re.fullmatch(r"[\w.-]+", path.name) for path in written)
    assert len([path for path in written if path.match("charts/a-b*")]) == 2
    assert ("'" + HOSTILE, "1") in summary(hostile_report)
    assert b"<script" not in written[Path("index.html")]
    assert (rb"=\textless{}script\textgreater{}a\&b\_\$x\textasciicircum{}\$\%/../"
            rb"\textbackslash{}z\textbar{} &") in written[Path("tables/script-a-b-x-z.tex")]
    assert (rb"| =&lt;script&gt;a&amp;b\_\$x^\$%/../\\z\| |"
            in written[Path("tables/script-a-b-x-z.md")])
    chart = ElementTree.fromstring(written[Path("charts/script-a-b-x-z_time.svg")])
    assert HOSTILE in list(chart.itertext())


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_a_browser_shows_the_page_without_any_other_file(hostile_report: Path,
                                                         tmp_path: Path) -> None:
    probe = ("<script>onload = () => document.title = [...document.images]"
             ".map(image => image.naturalWidth > 0) + ' ' + document.scripts.length</script>")
    (tmp_path / "alone.html").write_text((hostile_report / "index.html").read_text() + probe)
    page = subprocess.run(
        ["chromium", "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
         "--disable-background-networking", "--disable-component-update", "--disable-sync",
         f"--user-data-dir={tmp_path / 'profile'}", *["--no-sandbox"] * (os.geteuid() == 0),
         "--dump-dom", (tmp_path / "alone.html").as_uri()],
        capture_output=True, text=True, timeout=60, check=True).stdout
    shown = ",".join(["true"] * len(os.listdir(hostile_report / "charts")))
    assert f"<title>{shown} 1</title>" in page
