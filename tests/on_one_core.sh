#!/usr/bin/env bash
# Runs a command on one of the CPUs that this process may use.
set -euo pipefail
allowed=$(sed -n 's/^Cpus_allowed_list:\s*//p' /proc/self/status)
exec taskset -c "${allowed##*[,-]}" "$@"
