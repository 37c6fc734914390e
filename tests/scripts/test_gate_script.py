"""scripts/gate.sh, in a small repository whose `regatta` prints which sources it was built from."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

PROJECT = """cmake_minimum_required(VERSION 3.22)
project(small NONE)
configure_file(regatta bin/regatta COPYONLY)
"""
PROGRAM = """#!/bin/sh
if [ "$1" = gate ]; then echo "$("$5") against $("$7") with $8"; exit 4; fi
echo %s
"""


@pytest.fixture
def repository(tmp_path: Path) -> Path:
    root = tmp_path / "a project"
    (root / "scripts").mkdir(parents=True)
    shutil.copy(Path(__file__).parents[2] / "scripts/gate.sh", root / "scripts")
    (root / "CMakeLists.txt").write_text(PROJECT)
    (root / "regatta").touch(0o755)
    git = ["git", "-C", str(root), "-c", "user.name=Test", "-c", "user.email=test@example.org"]
    subprocess.run([*git, "init", "-q"], check=True)
    for version in ("first", "second"):
        (root / "regatta").write_text(PROGRAM % version)
        subprocess.run([*git, "add", "."], check=True)
        subprocess.run([*git, "commit", "-qm", version], check=True)
    (root / "regatta").write_text(PROGRAM % "uncommitted")
    return root


def gate(root: Path, *words: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([root / "scripts/gate.sh", *words], capture_output=True, text=True,
                          env={k: v for k, v in os.environ.items() if not k.startswith("GATE_")})


def test_the_working_tree_races_the_ref_and_the_status_is_the_gates(repository: Path) -> None:
    for ref, version in (("HEAD~1", "first"), ("HEAD", "second")):
        run = gate(repository, ref, "quick")
        assert (run.returncode, run.stdout) == (4, f"{version} against uncommitted with quick\n")


def test_an_unknown_ref_or_a_broken_build_is_not_a_regression(repository: Path) -> None:
    run = gate(repository, "nowhere")
    assert run.returncode == 2 and "names no commit" in run.stderr
    (repository / "CMakeLists.txt").write_text("broken(")
    run = gate(repository, "HEAD")
    assert run.returncode == 2 and "the candidate does not build" in run.stderr
