#!/usr/bin/env bash
# Takes the reference run in results/reference again. Keep the machine otherwise idle.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install-packages.sh build
scripts/build.sh build

fresh=results/reference.new
rm -rf "$fresh"
build/bin/regatta run quick --repeat 6 --out "$fresh"
build/bin/regatta report "$fresh" --formats svg
# The page holds every chart a second time; `regatta report results/reference` makes it again.
rm "$fresh/report/index.html"
rm -rf results/reference
mv "$fresh" results/reference
