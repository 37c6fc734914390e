"""A sample that goes wrong costs one row, and a run that is stopped loses nothing."""
import os
import resource
import shutil
import signal

import pytest

PROBE = "--workload probe --cores 1"
SIX = f"{PROBE} --runtime serial,faulty --repeat 3"
ALL_SIX = [(runtime, repeat) for runtime in ("faulty", "serial") for repeat in "123"]


def assert_complete(faulty):
    assert sorted(faulty.samples("runtime", "repeat")) == ALL_SIX
    metrics = faulty.table("metrics.csv")
    workers = [(row["runtime"], row["repeat"]) for row in metrics if row["metric"] == "workers"]
    assert sorted(workers) == ALL_SIX


@pytest.mark.parametrize("fault, status, message", [
    ("segv", "crashed", "signal 11"),
    ("throw", "crashed", 'two lines, "quoted" ?'),
    ("exit", "crashed", "left no result"),
    ("late", "crashed", "status 7"),
    ("wrong", "wrong", "expected 55, got 56"),
])
def test_a_failed_sample_is_a_row_and_the_run_goes_on(faulty, fault, status, message):
    done = faulty.run(f"--runtime faulty:fault={fault},serial --workload fib --set n=10 "
                      "--cores 1 --repeat 2", status=3)
    assert sorted(faulty.samples("status")) == sorted([(status,), ("ok",)] * 2)
    for row in faulty.samples():
        if row["runtime"] != "serial":
            assert message in row["message"]
            assert row["wall_s"] == row["cpu_s"] == ""
    assert all(row["runtime"] == "serial" for row in faulty.table("metrics.csv"))
    assert f"2 {status}" in done.stdout


def test_a_hang_times_out_with_all_that_it_started(faulty):
    faulty.run(f"{PROBE} --runtime faulty:fault=hang --repeat 1 --timeout 1.5", status=3)
    assert faulty.samples("status") == [("timeout",)]
    assert len(faulty.journal("lingering")) == 3 and not faulty.survivors()


def test_processes_that_a_good_sample_leaves_are_ended(faulty):
    faulty.run(f"{PROBE} --runtime faulty:fault=stray --repeat 2")
    assert faulty.journal("lingering") and not faulty.survivors()


def test_a_deadlock_is_a_crash(faulty):
    faulty.run("--workload serial/stuck --cores 1 --repeat 1", status=3)
    [(runtime, status, message)] = faulty.samples("runtime", "status", "message")
    assert (runtime, status) == ("serial", "crashed") and "deadlock" in message


def test_a_right_answer_with_faulty_output_is_wrong_and_its_text_is_no_formula(faulty):
    faulty.run(f"{PROBE} --runtime serial --set value=15 --repeat 1", status=3)
    assert faulty.samples("status", "message") == [("wrong", "'=SUM(A1) is not the output")]


def test_a_reference_that_crashes_fails_only_its_own_cells(faulty):
    faulty.run(f"{PROBE} --runtime serial --set value=1,13 --repeat 1", status=3)
    assert sorted(faulty.samples("answer", "status")) == [("", "crashed"), ("1", "ok")]


def test_a_workload_above_the_runtimes_tier_is_unsupported(faulty):
    faulty.run("--runtime faulty --workload condition --cores 1 --repeat 2")
    assert faulty.samples("status", "wall_s") == [("unsupported", "")] * 2


def test_what_a_runtime_prints_disturbs_nothing(faulty):
    done = faulty.run(f"{PROBE} --runtime faulty:fault=noise --repeat 1")
    assert faulty.samples("status") == [("ok",)]
    assert "xxx" not in done.stdout + done.stderr


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_a_signal_leaves_no_process_and_keeps_finished_samples(faulty, sent):
    run = faulty.start(f"run {PROBE} --runtime serial,faulty:fault=hang --on-demand --out out",
                       start_new_session=True,
                       preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL))
    run.stdin.write("0\n0\n1\n")
    run.stdin.flush()
    faulty.wait_until(lambda: len(faulty.journal("lingering")) == 3)
    os.killpg(run.pid, sent)  # as a terminal does
    if sent == signal.SIGKILL:
        faulty.wait_until(lambda: not faulty.survivors())
    else:
        assert run.wait(timeout=30) == 128 + sent
        assert not faulty.survivors()
    assert faulty.samples("runtime", "status") == [("serial", "ok")] * 2


def test_a_sample_that_is_terminated_just_before_the_harness_is_no_crash(faulty):
    run = faulty.start(f"run {PROBE} --runtime faulty:fault=sleep --out out")
    faulty.wait_until(lambda: faulty.journal("sleeping"))
    [sample] = faulty.journal("sleeping")
    os.kill(sample, signal.SIGTERM)
    faulty.wait_until(lambda: not os.path.exists(f"/proc/{sample}"))
    run.terminate()
    assert run.wait(timeout=30) == 143
    assert faulty.samples() == []


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_is_resumed_in_the_order_that_it_would_have_had(faulty, sent):
    selection = f"{PROBE} --runtime serial,faulty:delay_ms=40 --repeat 4"
    run = faulty.start(f"run {selection} --out out")
    faulty.wait_until(lambda: len(faulty.journal("run")) >= 3)
    run.send_signal(sent)
    run.wait(timeout=30)
    before = faulty.samples()
    faulty.run(f"{selection} --resume")
    assert before and faulty.samples()[:len(before)] == before
    faulty("run out/manifest.json --out again")
    columns = ("runtime", "repeat")
    assert faulty.samples(*columns) == faulty.samples(*columns, folder="again")


@pytest.mark.parametrize("torn", ["samples.csv", "metrics.csv", "header"])
def test_resume_mends_a_torn_last_line(faulty, torn):
    faulty.run(SIX)
    samples, metrics = faulty.out / "samples.csv", faulty.out / "metrics.csv"
    whole = samples.read_bytes()
    kept = whole[:whole.rindex(b"\n", 0, -1) + 1]
    if torn == "metrics.csv":
        metrics.write_bytes(metrics.read_bytes()[:-9])
    samples.write_bytes({"samples.csv": whole[:-2], "metrics.csv": kept, "header": whole[:9]}[torn])
    faulty.run(f"{SIX} --resume")
    assert_complete(faulty)
    assert torn == "header" or samples.read_bytes().startswith(kept)


def test_resume_takes_only_a_deleted_row_again_and_needs_no_selection(faulty):
    faulty.run(SIX)
    lines = (faulty.out / "samples.csv").read_text().splitlines(keepends=True)
    (faulty.out / "samples.csv").write_text("".join(lines[:2] + lines[3:]))
    assert "[1/1]" in faulty.run("--resume").stderr
    assert_complete(faulty)


def test_resume_remembers_an_earlier_failure(faulty):
    selection = f"{PROBE} --runtime faulty:fault=wrong --repeat 1"
    faulty.run(selection, status=3)
    faulty.run(f"{selection} --resume", status=3)
    assert len(faulty.samples()) == 1


@pytest.mark.parametrize("change, cause", [
    ("", "already holds results"),
    ("--resume --set value=2", "different experiment: set"),
    ("--resume --warmup 0", "different experiment: warmup was 1 and is now 0"),
    ("--resume --seed 2", "different experiment: seed"),
    ("--resume --shard 1/2", "different experiment: shard"),
    ("--resume", "different binary"),
    ("--resume", "samples.csv:2: cannot resume"),
])
def test_results_are_never_overwritten_or_mixed(faulty, change, cause):
    faulty.run(f"{SIX} --seed 1")
    if "binary" in cause:
        faulty.binary = shutil.copy(faulty.binary, faulty.folder)
        with open(faulty.binary, "ab") as binary:
            binary.write(b"\0")
    if "samples.csv" in cause:
        samples = faulty.out / "samples.csv"
        samples.write_text(samples.read_text().replace(",ok,", ""))
    before = {file: file.read_bytes() for file in faulty.out.iterdir()}
    assert cause in faulty.run(f"{SIX} {change}", status=2).stderr
    assert {file: file.read_bytes() for file in faulty.out.iterdir()} == before


def test_two_runs_cannot_write_one_directory(faulty):
    first = faulty.start(f"run {SIX} --on-demand --out out")
    assert first.stdout.readline() == "ready\n"
    for flag in ("", "--resume"):
        assert "another run" in faulty.run(f"{SIX} {flag}", status=2).stderr
    assert first.communicate("0\n")[0] == "done 0 ok\n"
    assert len(faulty.samples()) == 1


@pytest.mark.parametrize("workload, full", [("fib", "samples.csv"), ("probe", "metrics.csv")])
def test_a_full_disk_keeps_whole_rows_and_the_run_can_be_resumed(faulty, workload, full):
    faulty.run(f"{SIX} --on-demand")
    room = max(file.stat().st_size for file in faulty.out.iterdir()) + 500
    shutil.rmtree(faulty.out)
    repeat = room // 90
    selection = f"--runtime serial --workload {workload} --cores 1 --repeat {repeat}"
    selection += " --set n=1" if workload == "fib" else ""
    faulty.env.pop("JOURNAL")
    stopped = faulty.run(selection, status=2,
                         preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)))
    assert f"cannot write out/{full}" in stopped.stderr and "--resume" in stopped.stderr
    kept = faulty.samples("repeat")
    assert 0 < len(kept) < repeat
    assert {(row["repeat"],) for row in faulty.table("metrics.csv")} <= set(kept)
    faulty.run(f"{selection} --resume")
    assert faulty.samples("repeat") == [(str(i + 1),) for i in range(repeat)]
