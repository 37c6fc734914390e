"""How samples are taken, and what the result directory and the terminal show of them."""
import os
import pty
import socket
from datetime import datetime, timezone
from statistics import median
from xml.etree import ElementTree


def test_a_row_has_the_columns_of_the_contract(faulty):
    faulty.env.update(TZ="Asia/Tokyo", LC_ALL="de_DE.UTF-8")
    faulty.run("--runtime faulty:delay_ms=20 --workload fib --set n=10 --cores 1 --repeat 1")
    [row] = faulty.samples()
    started = datetime.strptime(row.pop("started"), "%Y-%m-%dT%H:%M:%S.%f%z")
    assert abs((datetime.now(timezone.utc) - started).total_seconds()) < 600
    assert float(row.pop("cpu_s")) < 0.02 <= float(row.pop("wall_s"))
    assert int(row.pop("peak_rss_kib")) > 0 and int(row.pop("cpus")) in os.sched_getaffinity(0)
    assert row == {"workload": "fib", "runtime": "faulty:delay_ms=20", "params": "cutoff=0;n=10",
                   "options": "delay_ms=20;fault=none", "cores": "1", "repeat": "1",
                   "host": socket.gethostname(), "status": "ok", "message": "", "answer": "55"}
    assert {(m["metric"], m["value"], m["unit"]) for m in faulty.table("metrics.csv")} >= {
        ("forks_real", "1", "count"), ("forks_inline", "3", "count"),
        ("real_fork_share", "0.25", "ratio"), ("shortcut_share", "0.4", "ratio")}


def test_the_manifest_describes_the_build_and_the_machine(faulty):
    faulty.run("--runtime serial --workload probe --cores 1 --repeat 1 --seed 9")
    manifest = faulty.manifest()
    assert (manifest["format"], manifest["seed"], manifest["shard"]) == (1, 9, None)
    assert manifest["cells"] == [
        {"workload": "probe", "params": "idle_ms=0;value=1", "runtime": "serial", "cores": 1}]
    assert all(manifest["regatta"][key] for key in ("version", "commit", "binary_hash"))
    assert all(manifest["build"][key] for key in ("type", "compiler", "flags"))
    assert manifest["libraries"]["hwloc"] and os.uname().release in manifest["machine"]["kernel"]
    assert manifest["machine"].keys() >= {"host", "cpu", "simd", "governor", "boost", "smt",
                                          "huge_pages", "cgroup_quota", "load"}
    assert ElementTree.parse(faulty.out / "topology.xml").getroot().tag == "topology"


def test_each_sample_is_a_fresh_process_and_each_reference_is_computed_once_before(faulty):
    faulty.run("--runtime faulty,serial --workload probe --set value=1,2 --cores 1 --repeat 3 "
               "--warmup 2")
    events = (faulty.folder / "journal").read_text().split()[::2]
    assert events == ["reference"] * 2 + ["run"] * 18
    assert len(set(faulty.journal("run"))) == 6


def test_a_sample_is_bound_to_its_cpus_and_leads_its_own_group(faulty):
    cpus = len(os.sched_getaffinity(0))
    faulty.run(f"--runtime faulty --workload probe --cores 1,{cpus + 1} --oversubscribe --repeat 1")
    seen = {(int(m["cores"]), m["metric"]): int(m["value"]) for m in faulty.table("metrics.csv")
            if m["unit"] != "ratio"}
    assert (seen[1, "bound_cpus"], seen[1, "workers"], seen[1, "leads_group"]) == (1, 1, 1)
    assert (seen[cpus + 1, "bound_cpus"], seen[cpus + 1, "workers"]) == (cpus, cpus + 1)


def test_a_runtime_gets_distances_by_which_a_worker_on_the_same_cpu_is_nearest(faulty):
    cpus = len(os.sched_getaffinity(0))
    for how in ("compact", "scatter"):
        faulty(f"run --runtime faulty --workload probe --cores {cpus + 1} --oversubscribe "
               f"--placement {how} --repeat 1 --out {how}")
        assert [int(m["value"]) for m in faulty.table("metrics.csv", how)
                if m["metric"] == "first_victim"] == [cpus]


def test_a_runtime_without_a_shortcut_has_no_share(faulty):
    done = faulty.run("--runtime serial --workload condition --set m=2 --cores 1 --repeat 1")
    assert "shortcut" not in done.stdout + (faulty.out / "metrics.csv").read_text()


def test_input_warm_up_and_verification_are_not_timed(faulty):
    faulty.run("--runtime serial --workload probe --set idle_ms=200 --cores 1 --repeat 1")
    assert float(faulty.samples()[0]["wall_s"]) < 0.2


def test_each_round_takes_every_cell_in_an_order_that_the_seed_fixes(faulty):
    orders = []
    for out, seed in enumerate((1, 1, 2)):
        faulty(f"run --workload fib --set n=1,2,3,4 --cores 1 --repeat 2 --seed {seed} --out {out}")
        orders.append(faulty.samples("repeat", "params", "runtime", folder=str(out)))
    assert orders[0] == orders[1] != orders[2]
    assert [sample[0] for sample in orders[0]] == ["1"] * 8 + ["2"] * 8
    first, second = ([sample[1:] for sample in half] for half in (orders[0][:8], orders[0][8:]))
    assert first != second and len(set(first)) == 8 and set(first) == set(second)


def test_the_table_gives_medians_and_marks_inline_forks(faulty):
    done = faulty.run("--runtime faulty:delay_ms=11 --workload probe --cores 1 --repeat 6")
    row = done.stdout.splitlines()[-1]
    shown = float(row.split()[2]) * {"ms": 1e-3, "s": 1}[row.split()[3]]
    assert abs(shown / median(float(s["wall_s"]) for s in faulty.samples()) - 1) < 0.01
    assert "95% CI" in row and "forks ran inline" in row and "40% of steps took a shortcut" in row
    assert "[6/6] probe" in done.stderr and "\x1b" not in done.stderr


def test_a_terminal_gets_a_bar_with_the_time_left(faulty):
    ours, theirs = pty.openpty()
    faulty.env["TERM"] = "xterm"
    faulty.run("--runtime serial --workload probe --cores 1 --repeat 2", stderr=theirs)
    shown = b""
    while not shown.endswith(b"\r\x1b[K"):
        shown += os.read(ours, 4096)
    assert b"\r[##########..........] 1/2 0:0" in shown and b" left " in shown


def test_a_run_outlasts_its_reader(faulty):
    run = faulty.start("run --runtime serial --workload probe --cores 1 --repeat 3 --out out")
    run.stdout.close()
    run.stderr.close()
    assert run.wait(timeout=30) == 0 and len(faulty.samples()) == 3


def test_on_demand_records_each_sample_before_it_answers(faulty):
    run = faulty.start("run --runtime serial,faulty:fault=wrong --workload probe --cores 1 "
                       "--repeat 1 --on-demand --out out")
    assert run.stdout.readline() == "ready\n" and len(faulty.manifest()["cells"]) == 2
    for count, (index, status) in enumerate([(0, "ok"), (1, "wrong"), (0, "ok")], start=1):
        print(index, file=run.stdin, flush=True)
        assert run.stdout.readline() == f"done {index} {status}\n"
        assert len(faulty.samples()) == count
    assert run.communicate()[0] == "" and run.returncode == 3
    assert faulty.samples("repeat") == [("1",), ("1",), ("2",)]


def test_on_demand_refuses_an_index_that_is_no_cell(faulty):
    run = faulty.start("run --runtime serial --workload probe --cores 1 --on-demand --out out")
    assert "not the index" in run.communicate("1\n")[1] and run.returncode == 2
