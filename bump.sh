#!/usr/bin/env bash
# Refreshes everything that this repository pins.
#
#   ./bump.sh [STEP]...     the steps are mill, cargo, flake and build; the default is all four
#
# mill   adds each stable Mill from 0.12.7 on to nix/mill-versions.json, with the hash of its download.
#        MILL_REPOSITORY names the Maven repository; the default is the one that Maven uses.
#        MILL_VERSIONS adds versions that the repository serves but does not list.
# cargo  updates Cargo.lock.
# flake  updates flake.lock.
# build  locks the examples and builds them offline in Nix.
set -euo pipefail
cd "$(dirname "$0")"

bump_mill() {
  local repository=${MILL_REPOSITORY:-$(PYTHONPATH=tests/e2e python3 -c 'from support import central; print(central.address())')}
  # shellcheck disable=SC2086 # one word for each version
  python3 nix/update-mill-versions.py nix/mill-versions.json "$repository" ${MILL_VERSIONS-}
}

bump_cargo() { cargo update; }
bump_flake() { nix --extra-experimental-features 'nix-command flakes' flake update; }
bump_build() { tests/run --all -k test_builds_offline_from_an_empty_store; }

(($#)) || set -- mill cargo flake build
for step in "$@"; do
  if ! declare -F "bump_$step" >/dev/null; then
    echo "bump.sh: there is no step \`$step\`; the steps are mill, cargo, flake and build" >&2
    exit 2
  fi
done
for step in "$@"; do
  "bump_$step"
done
