"""Runs the built programs. REGATTA_BIN names `regatta`; those built for the tests lie beside it."""
import csv
import json
import os
import shlex
import subprocess
import time
from pathlib import Path

import pytest


class Program:
    """A program, run in a scratch folder where `out` is its result directory."""

    def __init__(self, binary, folder):
        self.binary = binary
        self.folder = folder
        self.out = folder / "out"
        self.env = dict(os.environ, JOURNAL=str(folder / "journal"), TMPDIR=str(folder))
        self.started = []

    def start(self, line, **options):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        process = subprocess.Popen([self.binary, *shlex.split(line)], cwd=self.folder,
                                   env=self.env, text=True, **(pipes | options))
        self.started.append(process)
        return process

    def __call__(self, line, status=0, **options):
        process = self.start(line, **options)
        out, err = process.communicate(timeout=200)
        assert process.returncode == status, err
        return subprocess.CompletedProcess(line, status, out, err)

    def run(self, line, status=0, **options):
        return self(f"run {line} --out out", status, **options)

    def refusal(self, line):
        """What a run says when it is refused, which must leave nothing behind."""
        said = self.run(line, status=2).stderr
        assert not self.out.exists() and not self.journal("run")
        return said

    def table(self, name, folder="out"):
        with open(self.folder / folder / name, newline="", encoding="utf-8") as file:
            rows = list(csv.DictReader(file, strict=True))
        assert all(None not in row and None not in row.values() for row in rows)
        return rows

    def samples(self, *columns, folder="out"):
        rows = self.table("samples.csv", folder)
        return [tuple(row[name] for name in columns) for row in rows] if columns else rows

    def manifest(self, folder="out"):
        return json.loads((self.folder / folder / "manifest.json").read_text(encoding="utf-8"))

    def write(self, name, text):
        file = self.folder / name
        file.parent.mkdir(exist_ok=True)
        file.write_bytes(text if isinstance(text, bytes) else text.encode())
        return file

    def journal(self, event):
        """The processes that have recorded the event."""
        file = self.folder / "journal"
        lines = file.read_text().splitlines() if file.exists() else []
        return [int(line.split()[1]) for line in lines if line.startswith(event + " ")]

    def survivors(self):
        return [pid for pid in self.journal("lingering") if Path(f"/proc/{pid}").exists()]

    @staticmethod
    def wait_until(condition):
        deadline = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.005)


def program(name, folder):
    if "REGATTA_BIN" not in os.environ:
        pytest.skip("REGATTA_BIN names no built program")
    made = Program(Path(os.environ["REGATTA_BIN"]).resolve().with_name(name), folder)
    yield made
    for process in made.started:
        process.kill()


@pytest.fixture
def regatta(tmp_path):
    yield from program("regatta", tmp_path)


@pytest.fixture
def faulty(tmp_path):
    yield from program("regatta-faulty", tmp_path)


@pytest.fixture
def namesake(tmp_path):
    yield from program("regatta-namesake", tmp_path)


@pytest.fixture
def extra(tmp_path):
    yield from program("regatta-extra-small", tmp_path)
