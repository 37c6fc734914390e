#!/usr/bin/env bash
# build.sh DIR [CMAKE_OPTION...]: configures and builds in DIR, with one job for each core.
set -euo pipefail
dir=$1
shift
# A folder that was configured by hand keeps its generator.
[[ -f $dir/CMakeCache.txt ]] || set -- -G Ninja "$@"
cmake -S "$(dirname "$0")/.." -B "$dir" --log-level=WARNING "$@"
cmake --build "$dir" --parallel "${JOBS:-$(nproc)}"
