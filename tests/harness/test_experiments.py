"""What a selection, a file or a manifest plans, and what is refused before anything runs."""
import json
import os
import subprocess
from pathlib import Path

import pytest

EXPERIMENT = """\
description = "déjà vu"
runtimes = ["serial", "faulty:delay_ms=1"]
workloads = ["fib", "probe"]
cores = [1]
repeat = 1
[set]
value = 2
fib.n = [5, 6]
[thresholds]
fib = 10
"""


def cells(program, line):
    """Workload, parameters, runtime and cores of each planned cell."""
    plan = program(f"run {line} --dry-run").stdout.splitlines()
    return [tuple(row.split()[:4]) for row in plan[1:-1]]


@pytest.mark.parametrize("line, cause", [
    ("--runtime fauly", '--runtime: unknown runtime "fauly" (did you mean "faulty"?)'),
    ("--runtime faulty:colour=red", 'unknown option "colour"'),
    ("--runtime faulty:delay_ms=-1", "from 0 to 1000"),
    ("--runtime faulty:fault", "NAME:KEY=VALUE"),
    ("--runtime serial,", "empty item"),
    ("--workload fob", 'did you mean "fib"'),
    ("--workload fib --set value=1", 'unknown parameter "value"'),
    ("--workload fib --set probe.value=1", '"probe" is not selected'),
    ("--workload fib --set n", "KEY=VALUE"),
    ("--workload fib --set n=ten", "whole number"),
    ("--workload fib --set n=1,000", "leading zero"),
    ("--workload fib --set n=94", "fib.n must be from 0 to"),
    ("--workload probe --set value=1,11", "value=11: value is invalid"),
    ("--workload probe --set value=1,12", "value=12: too few cells"),
    ("--workload probe --set value=1,14", "GiB of memory"),
    ("--workload serial/stuck --runtime faulty", "nothing to run"),
    ("--cores 0", "no core count"),
    ("--cores 2-1", "no core count"),
    ("--cores 5000", "pass --oversubscribe"),
    ("--cores 1-99999999999 --oversubscribe", "the most is"),
    ("--repeat 0", "--repeat: repeat must be"),
    ("--warmup -1", "warmup must be"),
    ("--timeout nan", "positive number of seconds"),
    ("--placement wide", "compact or scatter"),
    ("--shard 0/2", "I/N"),
    ("--shard 3/2", "I/N"),
    ("--resume", "no run to resume"),
    ("--frobnicate", "--frobnicate"),
    ("quik", 'did you mean "quick"'),
    ("missing.toml", "no such file"),
])
def test_bad_usage_is_refused_with_its_cause(faulty, line, cause):
    assert cause in faulty.refusal(line)


@pytest.mark.parametrize("text, cause", [
    ('\nruntimes = [\n"serial",\n"fauly"]', 'e.toml:4: unknown runtime "fauly"'),
    ("repaet = 3", 'e.toml:1: unknown key "repaet" (did you mean "repeat"?)'),
    ("repeat = 2.5", "e.toml:1: repeat must be a whole number"),
    ("repeat = [1]", "repeat must be a single value"),
    ("repeat = 1\nRepeat = 2", "given twice"),
    ("\n\nrepeat = ", "e.toml:3:"),
    ("workloads = []", "workloads is empty"),
    ("[set]\nnope = 1", 'e.toml:2: unknown parameter "nope"'),
    ("[thresholds]\nfob = 1", 'unknown workload "fob"'),
    ("[peers.x]\nworkloads = ['fib']", "needs a command"),
    ("[peers.serial]\ncommand = ['true']\nworkloads = ['fib']", "is taken"),
    (b"\n# caf\xe9", "e.toml:2: this is not UTF-8"),
    ('{"format": 2, "experiment": {}}', "format 2"),
    ('{"format": 1, "exp', "line 1"),
    ("{}", "no manifest"),
    ("", "e.toml: the file is empty"),
])
def test_a_bad_file_is_refused_with_its_line(faulty, text, cause):
    faulty.write("e.toml", text)
    assert cause in faulty.refusal("e.toml")


def test_sizes_beyond_memory_or_the_answer_are_refused(regatta):
    assert "GiB" in regatta.refusal("--workload chain --set n=1000000")
    assert "fib.n" in regatta.refusal("--workload fib --set n=94")


def test_the_affinity_mask_bounds_the_cores(faulty):
    last = max(os.sched_getaffinity(0))
    confined = {"preexec_fn": lambda: os.sched_setaffinity(0, {last})}
    said = faulty.run("--cores 2", status=2, **confined).stderr
    assert f"--cores 2: this process may use 1 core (affinity {last}" in said
    faulty.run("--workload probe --runtime serial --repeat 1", **confined)
    assert faulty.samples("cores", "cpus") == [("1", str(last))]


@pytest.mark.parametrize("saved", [
    EXPERIMENT.encode("utf-8-sig"),
    EXPERIMENT.replace("\n", "\r\n").encode("utf-8-sig"),
    EXPERIMENT.encode("utf-16"),
    EXPERIMENT.upper().encode(),
], ids=["bom", "crlf", "utf16", "upper_case"])
def test_a_file_reads_the_same_however_it_was_saved(faulty, saved):
    faulty.write("plain.toml", EXPERIMENT)
    faulty.write("saved.toml", saved)
    assert len(cells(faulty, "plain.toml")) == 6
    assert cells(faulty, "saved.toml") == cells(faulty, "plain.toml")


def test_names_are_canonical_and_each_is_planned_once(faulty):
    assert cells(faulty, "--workload FIB,fib --set N=3,3 --cores 1,1 --runtime FAULTY:Fault=None "
                 "--runtime faulty,faulty:fault=Wrong:delay_ms=02") == [
        ("fib", "cutoff=0;n=3", "faulty", "1"),
        ("fib", "cutoff=0;n=3", "faulty:delay_ms=2:fault=wrong", "1")]


@pytest.mark.parametrize("flags, params", [
    ("", ["cutoff=0;n=5", "cutoff=0;n=6"]),
    ("--set n=7", ["cutoff=0;n=7"]),
    ("--set fib.n=8 --set n=7", ["cutoff=0;n=8"]),
    ("--set cutoff=2,3 --set n=1e1", ["cutoff=2;n=10", "cutoff=3;n=10"]),
])
def test_flags_narrow_and_override_a_file(faulty, flags, params):
    faulty.write("e.toml", EXPERIMENT)
    planned = cells(faulty, f"--runtime serial --workload fib {flags} e.toml")
    assert [cell[1] for cell in planned] == params


def test_native_variants_run_only_when_asked_and_only_on_their_runtime(faulty):
    assert {cell[0] for cell in cells(faulty, "")} == {"fib", "probe", "condition"}
    native = cells(faulty, "--workload native")
    assert {cell[::2] for cell in native} == {("serial/stuck", "serial")}


def test_a_dry_run_writes_nothing_and_may_plan_for_another_machine(faulty):
    faulty.env["HWLOC_SYNTHETIC"] = "pack:2 core:3 pu:1"
    planned = cells(faulty, "--workload fib --runtime serial --out out")
    assert [cell[3] for cell in planned] == ["1", "2", "4", "6"]
    assert ["2", "0-1", "0,3"] in [row.split() for row in faulty("topology").stdout.splitlines()]
    assert "another machine" in faulty.refusal("--workload fib")


def test_topology_shows_the_order_of_victims(faulty):
    faulty.env["HWLOC_SYNTHETIC"] = "pack:2 l3:2 core:3 pu:1"
    assert "victims" not in faulty("topology").stdout
    compact, scatter = ([" ".join(row.split()) for row in table.splitlines()]
                        for table in faulty("topology --victims").stdout.split("\n\n")[-2:])
    assert compact[0] == "12 cores, compact" and "4 4 5,3 | 0-2 | 6-11" in compact
    assert scatter[0] == "12 cores, scatter" and "1 6 5,9 | 3,7,11 | 2,4,6,8,10,0" in scatter
    assert faulty("topology --victims --cores 1").stdout.split()[-2:] == ["0", "0"]


def test_a_manifest_repeats_its_experiment(faulty):
    faulty.write("e.toml", EXPERIMENT)
    faulty.run("e.toml --timeout 20.5 --placement scatter --cores 1,3 --oversubscribe")
    faulty("run out/manifest.json --out again")
    experiment = faulty.manifest()["experiment"]
    assert faulty.manifest("again")["experiment"] == experiment
    assert experiment["description"] == "déjà vu" and experiment["thresholds"] == {"fib": 10}
    assert experiment["set"]["fib"] == {"cutoff": [0], "n": [5, 6]}
    columns = ("workload", "params", "runtime", "cores")
    assert faulty.samples(*columns, folder="again") == faulty.samples(*columns)


def test_shards_part_the_cells_and_keep_those_that_are_compared_together(faulty):
    selection = "--workload fib,probe --set n=1,2,3,4 --cores 1,2 --oversubscribe --repeat 1"
    for index in (1, 2, 3):
        faulty(f"run {selection} --shard {index}/3 --out s{index}")
    shards = [faulty.samples("workload", "params", "runtime", "cores", folder=f"s{index}")
              for index in (1, 2, 3)]
    assert sorted(sum(shards, [])) == sorted(cells(faulty, selection))
    assert [len({cell[:2] for cell in shard}) for shard in shards] == [2, 2, 1]
    assert len({json.dumps(faulty.manifest(f"s{index}")["experiment"]) for index in (1, 2, 3)}) == 1
    assert cells(faulty, "s3/manifest.json") == cells(faulty, f"{selection} --shard 3/3")
    assert "is empty" in faulty.run(f"{selection} --shard 6/6").stderr


def test_the_job_array_script_runs_its_shard_and_refuses_an_odd_array(faulty):
    def task(index, first, last, **more):
        array = {"ID": index, "MIN": first, "MAX": last, "COUNT": last - first + 1}
        env = {f"SLURM_ARRAY_TASK_{key}": str(value) for key, value in array.items()}
        script = Path(__file__).parents[2] / "scripts/slurm/shards.sbatch"
        return subprocess.run(["sh", script, "my out", "e.toml"], cwd=faulty.folder,
                              env=faulty.env | env | more | {"REGATTA": str(faulty.binary)},
                              capture_output=True).returncode

    faulty.write("e.toml", EXPERIMENT)
    assert task(2, 1, 3) == 0
    assert faulty.manifest("my out/shard-2")["shard"] == {"index": 2, "count": 3}
    assert task(2, 2, 2) == 2
    assert task(2, 2, 2, SHARDS="3") == 0
    assert len(faulty.samples(folder="my out/shard-2")) == 2


def test_list_shows_options_parameters_and_experiments(faulty):
    assert "fault=none" in faulty("list runtimes").stdout
    workloads = faulty("list Workloads").stdout
    assert workloads.index("n=35") < workloads.index("Native") < workloads.index("serial/stuck")
    assert "quick" in faulty("list").stdout
    assert faulty("list peers").stdout.startswith("Peers\n  epoll")
    assert "did you mean" in faulty("list runtime", status=2).stderr
    assert 'did you mean "run"' in faulty("rum", status=2).stderr
