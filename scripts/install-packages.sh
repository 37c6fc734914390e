#!/usr/bin/env bash
# install-packages.sh LIST...: installs the missing Debian packages of scripts/packages/LIST.txt.
set -euo pipefail
cd "$(dirname "$0")/packages"

wanted=()
for list in "$@"; do
  mapfile -t -O "${#wanted[@]}" wanted <"$list.txt"
done

if ! command -v dpkg-query >/dev/null; then
  echo "This is not Debian or Ubuntu. The build needs your system's equivalents of: ${wanted[*]}" >&2
  exit 0
fi

missing=()
for package in "${wanted[@]}"; do
  if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
    missing+=("$package")
  fi
done
((${#missing[@]})) || exit 0

as_root=()
if ((EUID != 0)); then
  if ! command -v sudo >/dev/null; then
    echo "Packages are missing, and there is no sudo. As root: apt-get install ${missing[*]}" >&2
    exit 2
  fi
  as_root=(sudo)
fi
echo "Installing ${missing[*]}"
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
  apt-get install -y -qq --no-install-recommends "${missing[@]}"
