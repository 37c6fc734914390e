#!/usr/bin/env bash
# sanitize.sh tsan|asan: runs the runtimes' tests under ThreadSanitizer, or under AddressSanitizer
# with UBSan.
set -euo pipefail
cd "$(dirname "$0")/.."

case ${1:-} in
  tsan) sanitizers=thread ;;
  asan) sanitizers=address,undefined ;;
  *)
    echo "usage: $0 tsan|asan" >&2
    exit 2
    ;;
esac

scripts/build.sh "build-$1" -DREGATTA_SANITIZE=$sanitizers -DREGATTA_TESTS=ON \
  -DREGATTA_HARNESS=OFF -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0
TSAN_OPTIONS=halt_on_error=1 UBSAN_OPTIONS=print_stacktrace=1 \
  ctest --test-dir "build-$1" --parallel "$(nproc)" --output-on-failure --no-tests=error
