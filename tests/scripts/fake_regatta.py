"""Speaks the protocol of `regatta run --on-demand` with made-up times.

The first argument is JSON: for each workload its `time`, and optionally `noise`, `status`,
`answer`, `metrics` or an `act` (die or hang).
"""

import csv
import json
import os
import random
import signal
import sys
import time


def main() -> None:
    script, out = json.loads(sys.argv[1]), sys.argv[-1]
    cells = [{"workload": name, "params": "n=1", "runtime": "tasks", "cores": 1}
             for name in script["workloads"]]
    os.makedirs(out)
    with open(f"{out}/manifest.json", "w") as manifest:
        json.dump({"format": 1, "cells": cells, "arguments": sys.argv[2:], "pid": os.getpid(),
                   "experiment": {"thresholds": script.get("thresholds", {})}}, manifest)
    samples, metrics = (csv.writer(open(f"{out}/{name}.csv", "w", 1, newline=""))
                        for name in ("samples", "metrics"))
    samples.writerow([*cells[0], "repeat", "status", "message", "wall_s", "cpu_s", "peak_rss_kib",
                      "answer"])
    metrics.writerow([*cells[0], "repeat", "metric", "value", "unit"])
    side, chance = os.path.basename(out), random.Random(os.path.basename(out))
    print("ready", flush=True)
    for repeat, line in enumerate(sys.stdin, 1):
        cell = cells[int(line)]
        role = script["workloads"][cell["workload"]]
        with open(f"{out}/../order", "a") as order:
            print(side, cell["workload"], file=order)
        if role.get("act") == "die":
            os.kill(os.getpid(), signal.SIGKILL)
        if role.get("act") == "hang":
            time.sleep(60)
        status, noise = role.get("status", "ok"), chance.lognormvariate(0, role.get("noise", 0.005))
        numbers = [role["time"] * noise, noise, 4096] if status == "ok" else [""] * 3
        samples.writerow([*cell.values(), repeat, status, "", *numbers, role.get("answer", "42")])
        for name, (value, unit) in role.get("metrics", {}).items():
            metrics.writerow([*cell.values(), repeat, name, value * noise, unit])
        print("done", int(line), status, flush=True)


if __name__ == "__main__":
    main()
