#!/usr/bin/env bash
# Runs clang-tidy on the units whose path matches PATTERN. Without a pattern, runs every linter on
# the whole tree.
set -euo pipefail
cd "$(dirname "$0")/.."
pattern=${1:-}

tracked() { git ls-files -z --cached --others --exclude-standard -- "$@"; }

if [[ -z $pattern ]]; then
  tracked '*.hpp' '*.cpp' | xargs -0 clang-format-16 --dry-run --Werror
  tracked '*.sh' '*.sbatch' .ci/run | xargs -0 shellcheck --external-sources
  tracked '*.py' | xargs -0 /usr/bin/python3 -m flake8
  /usr/bin/python3 -m mypy scripts/regatta_report
fi

# One unit for each target, so that the standard headers are read once for each. Nothing is built.
cmake -S . -B build-lint -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 \
  -DREGATTA_TESTS=ON -DREGATTA_MICRO=ON >/dev/null
/usr/bin/python3 - "$pattern" <<'PYTHON' |
import json, re, sys
for unit in json.load(open("build-lint/compile_commands.json")):
    # clang has no transactional memory.
    if re.search(sys.argv[1], unit["file"]) and "-fgnu-tm" not in unit["command"]:
        print(unit["file"], end="\0")
PYTHON
  sort -zu | xargs -0 -r -n 1 -P "${JOBS:-$(nproc)}" clang-tidy-16 -p build-lint --quiet \
    --config-file=.clang-tidy --extra-arg=-Wno-unknown-warning-option \
    --extra-arg=-Wno-ignored-optimization-argument --extra-arg=-Qunused-arguments
