"""Files as people have them."""

import csv
import io
import re
from collections.abc import Callable
from pathlib import Path

import pytest

from regatta_report.results.directory import load_results
from regatta_report.results.model import Cell
from regatta_report.status import InputError
from synthetic import cell_rows, write_results

ROWS = [["workload", "runtime", "params", "cores", "repeat", "status", "wall_s", "peak_rss_kib"],
        ["fib", "tasks", "cutoff=0;n=30", "2", "1", "ok", "1.234", "12345"],
        ["fib", "tasks", "cutoff=0;n=30", "2", "2", "ok", "0.00005", "12345"],
        ["fib", "tasks", "cutoff=0;n=30", "2", "3", "crashed", "", ""]]
COMMAS = [[cell.replace(".", ",") for cell in row] for row in ROWS]


def text(rows: list[list[str]] = ROWS, delimiter: str = ",", end: str = "\n") -> str:
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, lineterminator=end).writerows(rows)
    return stream.getvalue()


def changed(change: Callable[[list[str]], list[str]]) -> str:
    return text(list(map(change, ROWS)))


SAME: dict[str, str | bytes] = {
    "bom": text().encode("utf-8-sig"),
    "utf-16": text(delimiter="\t").encode("utf-16"),
    "utf-16 without a mark": text().encode("utf-16-le"),
    "crlf": text(end="\r\n"),
    "cr": text(end="\r"),
    "no last newline": text().rstrip(),
    "semicolons": text(delimiter=";"),
    "semicolons and decimal commas": text(COMMAS, ";"),
    "quoted decimal commas": text(COMMAS),
    "scientific": text(COMMAS, ";").replace("0,00005", "5,00E-05"),
    "thousands": text().replace("12345", '"12,345"'),
    "european thousands": text(COMMAS, ";").replace("12345", "12.345"),
    "whole numbers as reals": text().replace(",2,1,", ",2.0,1.00,"),
    "moved columns": changed(lambda row: row[::-1]),
    "extra columns": changed(lambda row: ["note", *row, ""]),
    "capitals": text().upper(),
    "padding": text().replace(",", " , "),
    "empty rows": text().replace("\n", "\n,,,,\n\n"),
    "title": "Results, first try\n\nsep=;\n" + text(delimiter=";"),
    "rows in another order": text([ROWS[0], *ROWS[:0:-1]]),
    "repeated header": text([*ROWS[:2], ROWS[0], *ROWS[2:]]),
}

REFUSED: dict[str, tuple[str | bytes, str]] = {
    "empty": ("", "1: the file is empty"),
    "no header": (text(ROWS[1:]), "1: no header"),
    "lost column": (text().replace("wall_s", "time"), "1: the header has no column wall_s"),
    "column twice": (changed(lambda row: [*row, row[6]]), "1: the header has the column wall_s"),
    "code page": (text().replace("crashed", "écrasé").encode("cp1252"), "4: byte 0xe9"),
    "nul": (text() + "\0\0", "5: a NUL byte"),
    "words": (text().replace("0.00005", "fast"), '3: wall_s is "fast"'),
    "nan": (text().replace("0.00005", "nan"), '3: wall_s is "nan"'),
    "overflow": (text().replace("0.00005", "1e999"), '3: wall_s is "1e999"'),
    "negative": (text().replace("0.00005", "-1"), "3: wall_s is negative"),
    "rounded to zero": (text().replace("0.00005", "0.00"), "3: the status is ok, but"),
    "mixed marks": (text().replace("1.234", '"1,234"'), '2: wall_s is "1,234", but'),
    "ambiguous": (text(COMMAS[:2]), '2: "1,234" may be'),
    "unquoted comma": (text().replace("0.00005", "0,00005"), "3: 9 fields"),
    "open quotation": (text().replace("2,ok", '2,"ok'), "3: a quotation mark"),
    "status": (text().replace("crashed", "crash"), '4: unknown status "crash" (did you mean'),
    "cores": (text().replace(",2,1,", ",0,1,"), '2: cores is "0"'),
    "duplicate": (text([*ROWS, ROWS[1]]), "5: repeat 1 of fib"),
}


def saved(folder: Path, content: str | bytes) -> Path:
    (folder / "samples.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


@pytest.mark.parametrize("form", SAME)
def test_a_spreadsheets_form_gives_the_same_samples(tmp_path: Path, form: str) -> None:
    results = load_results(saved(tmp_path, SAME[form]))
    assert {cell: [(s.repeat, s.status, s.values) for s in samples]
            for cell, samples in results.cells.items()} == {
        Cell("fib", "cutoff=0;n=30", "tasks", 2): [
            (1, "ok", {"wall_s": 1.234, "peak_rss_kib": 12345}),
            (2, "ok", {"wall_s": 0.00005, "peak_rss_kib": 12345}), (3, "crashed", {})]}
    assert results.remarks == []


@pytest.mark.parametrize("form", REFUSED)
def test_a_refusal_names_the_line_and_the_cause(tmp_path: Path, form: str) -> None:
    content, message = REFUSED[form]
    with pytest.raises(InputError, match=re.escape("samples.csv:" + message)):
        load_results(saved(tmp_path, content))


def test_a_torn_last_line_is_left_out_with_a_remark(tmp_path: Path) -> None:
    results = load_results(saved(tmp_path, text() + "fib,tasks,cutoff=0;n=30,2,4,ok,0.1"))
    assert [len(samples) for samples in results.cells.values()] == [3]
    assert results.remarks == ["samples.csv:5: the last line is torn and was left out"]


def test_a_newer_format_is_refused_before_its_samples_are_read(tmp_path: Path) -> None:
    path = saved(write_results(tmp_path / "run", cell_rows([1]), format=2), "something new")
    with pytest.raises(InputError, match="manifest.json: format 2 is newer than format 1"):
        load_results(path)


def test_another_files_metrics_are_not_attached_to_a_renamed_table(tmp_path: Path) -> None:
    path = write_results(tmp_path / "run", cell_rows([1], metrics={"steals": 3}))
    assert "steals" in load_results(path / "samples.csv").units
    assert "steals" not in load_results((path / "samples.csv").rename(path / "mine.csv")).units
