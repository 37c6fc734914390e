#!/usr/bin/env bash
# must_not_compile.sh MESSAGE COMPILER...: passes if the compiler fails with an error holding MESSAGE.
set -euo pipefail
message=$1
shift
if output=$(LC_ALL=C "$@" 2>&1); then
  echo "the program compiled"
  exit 1
fi
if ! grep 'error' <<<"$output" | grep -F -- "$message"; then
  printf '%s\nno error says: %s\n' "$output" "$message"
  exit 1
fi
