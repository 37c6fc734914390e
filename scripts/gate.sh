#!/usr/bin/env bash
# Gates the working tree, with its uncommitted changes, against a git ref. See docs/gate.md.
set -euo pipefail

usage() {
  cat <<'END'
usage: scripts/gate.sh REF [EXPERIMENT] [options of `regatta gate`]

Builds REF and the working tree alike, and exits with the status of `regatta gate`.
  GATE_BUILD_DIR   where both builds are kept between calls (default: build-gate)
  GATE_CMAKE_ARGS  further arguments for both configurations, separated by spaces
END
}

# Status 1 would mean a regression.
refuse() {
  echo "gate.sh: $1" >&2
  exit 2
}

# build SIDE SOURCE
build() {
  local log=$work/$1.log
  echo "Building the $1" >&2
  if ! { cmake -S "$2" -B "$work/$1" -DCMAKE_BUILD_TYPE=Release "${cmake_args[@]}" &&
    cmake --build "$work/$1" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}"; } >"$log" 2>&1; then
    tail -n 30 "$log" >&2
    refuse "the $1 does not build; see $log"
  fi
}

case ${1:-} in
  -h | --help) usage && exit 0 ;;
  "" | -*) usage >&2 && exit 2 ;;
esac
ref=$1
shift

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
work=${GATE_BUILD_DIR:-$root/build-gate}
read -r -a cmake_args <<<"${GATE_CMAKE_ARGS:-}"
commit=$(git -C "$root" rev-parse --quiet --verify "$ref^{commit}") ||
  refuse "\"$ref\" names no commit in $root; fetch it first"

# A repository of its own leaves the user's index, stash and worktrees alone. In a git hook, these
# variables would point back at the user's.
mapfile -t git_variables < <(git rev-parse --local-env-vars)
unset "${git_variables[@]}"
source_dir=$work/baseline-source
{
  git init --quiet "$source_dir" &&
    git -C "$source_dir" fetch --quiet --depth 1 "$root" "$commit" &&
    git -C "$source_dir" checkout --quiet --force --detach "$commit"
} || refuse "cannot check $ref out in $source_dir"

build baseline "$source_dir"
build candidate "$root"

# An --out among the user's options comes later, and wins.
exec "$work/candidate/bin/regatta" gate --out "$root/results/gate-$(date -u +%Y%m%dT%H%M%SZ)" \
  --baseline "$work/baseline/bin/regatta" --candidate "$work/candidate/bin/regatta" "$@"
