#!/usr/bin/env bash
# Installs what is missing, builds everything and runs the tests. Arguments go to CMake.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install-packages.sh build peers test
scripts/build.sh build -DREGATTA_TESTS=ON -DREGATTA_MICRO=ON "$@"
ctest --test-dir build --parallel "$(nproc)" --output-on-failure --no-tests=error

# Debian's interpreter sees Debian's Python packages; the first python3 on PATH may not.
REGATTA_BIN=$PWD/build/bin/regatta PYTHONPATH=scripts \
  "${REGATTA_PYTHON:-/usr/bin/python3}" -m pytest -q tests/scripts
