"""External programs are pinned, verified and recorded like runtimes."""
import json

import pytest

RIGHT = "answer=55 wall_s=0.25 cpu_s=0.5"


def declare(faulty, script, **keys):
    faulty.write("my lab/peer.sh", script)
    keys = {"command": ["sh", "{dir}/peer.sh"], "workloads": ["fib"]} | keys
    faulty.write("my lab/e.toml",
                 'runtimes = ["Mine"]\nworkloads = ["fib"]\ncores = 1\nrepeat = 1\nset.n = 10\n'
                 "[peers.mine]\n" + "".join(f"{k} = {json.dumps(v)}\n" for k, v in keys.items()))
    return "'my lab/e.toml'"


def test_a_peer_gets_its_arguments_and_cpus_and_reports_its_own_times(faulty):
    script = ('printf "%s\\n" "$@" > arguments; grep Cpus_allowed_list /proc/$$/status > mask\n'
              f"echo starting; echo {RIGHT} peak_rss_kib=9 metric=steals:3:count metric=r:1.5:1/s")
    file = declare(faulty, script, command=["sh", "{dir}/peer.sh", "$HOME; a b"])
    faulty.run(f"{file} --warmup 2")
    [row] = faulty.samples()
    assert (row["runtime"], row["status"], row["peak_rss_kib"]) == ("mine", "ok", "9")
    assert (float(row["wall_s"]), float(row["cpu_s"])) == (0.25, 0.5)
    assert (faulty.folder / "arguments").read_text().splitlines() == [
        "$HOME; a b", "fib", "cutoff=0", "n=10", "cores=1", "warmup=2", f"cpus={row['cpus']}"]
    assert (faulty.folder / "mask").read_text().split()[1] == row["cpus"]
    assert [(m["metric"], m["value"], m["unit"]) for m in faulty.table("metrics.csv")] == [
        ("steals", "3", "count"), ("r", "1.5", "1/s")]
    faulty("run out/manifest.json --out again")
    assert faulty.samples("status", folder="again") == [("ok",)]


@pytest.mark.parametrize("script, status, message", [
    ("echo answer=56 wall_s=1 cpu_s=1", "wrong", "expected 55, got 56"),
    (f"echo {RIGHT} fault=lost an item; exit 1", "wrong", "lost an item"),
    (f"echo {RIGHT}; echo oops >&2; exit 4", "crashed", "status 4: oops"),
    ("echo hello", "crashed", "no line with answer="),
    ("echo answer=55 cpu_s=1", "crashed", "wall_s"),
    ("echo answer=55 wall_s=0,5 cpu_s=1", "crashed", "wall_s=0,5"),
    ("echo answer=55 wall_s=nan cpu_s=1", "crashed", "wall_s=nan"),
    (f"echo {RIGHT} metric=x", "crashed", "metric=x"),
    ("yes", "timeout", "0.5 s"),
])
def test_a_peer_that_goes_wrong_gives_no_time(faulty, script, status, message):
    timeout = 0.5 if status == "timeout" else 60
    faulty.run(f"{declare(faulty, script)} --timeout {timeout}", status=3)
    [row] = faulty.samples()
    assert (row["status"], row["wall_s"]) == (status, "") and message in row["message"]


@pytest.mark.parametrize("keys", [{"requires": ["no-such-tool"]}, {"command": ["no-such-tool"]},
                                  {"prepare": ["no-such-tool"]}])
def test_a_peer_without_its_toolchain_is_skipped_with_a_message(faulty, keys):
    done = faulty.run(declare(faulty, "", **keys) + " --runtime mine,serial")
    assert "mine is skipped" in done.stderr and faulty.samples("runtime") == [("serial",)]
    assert "no-such-tool" in faulty.manifest()["skipped"]["mine"]


def test_a_peer_that_is_not_executable_is_not_called_missing(faulty):
    done = faulty.run(declare(faulty, "", command=["{dir}/peer.sh"]) + " --runtime mine,serial")
    assert 'peer.sh" is not executable' in done.stderr


def test_prepare_runs_once_and_may_make_the_command(faulty):
    script = (f'echo made >> log; printf "#!/bin/sh\\necho {RIGHT}\\n" > "$1/peer"\n'
              'chmod +x "$1/peer"')
    faulty.run(declare(faulty, script, prepare=["sh", "{dir}/peer.sh", "{cache}"],
                       command=["{cache}/peer"]) + " --repeat 2 --set cutoff=0,1")
    assert faulty.samples("status") == [("ok",)] * 4
    assert (faulty.folder / "log").read_text() == "made\n"
    assert not list(faulty.folder.glob("regatta-peer-*"))


def test_a_failed_prepare_fails_only_that_peer(faulty):
    faulty.run(declare(faulty, "echo syntax error; exit 1", prepare=["sh", "{dir}/peer.sh"])
               + " --runtime mine,serial", status=3)
    mine, serial = sorted(faulty.samples("runtime", "status", "message"))
    assert mine[1] == "crashed" and "syntax error" in mine[2] and serial[1] == "ok"


def test_a_peer_meets_only_the_workloads_that_it_lists(faulty):
    faulty.run(declare(faulty, f"echo {RIGHT}") + " --runtime mine,serial --workload fib,probe")
    assert sorted(faulty.samples("workload", "runtime")) == [
        ("fib", "mine"), ("fib", "serial"), ("probe", "serial")]


@pytest.mark.parametrize("name", ["go", "erlang", "libuv", "epoll"])
def test_a_bundled_peer_answers_rightly(regatta, name):
    regatta.run(f"quick --runtime {name} --cores 1 --repeat 1 --warmup 0")
    if name in regatta.manifest()["skipped"]:
        pytest.skip(f"{name} is not on this machine")
    assert regatta.samples("status") == [("ok",)] * (5 if name in ("go", "erlang") else 1)
