# shellcheck shell=bash disable=SC2154
# Says that a build runs nixpkgs' Scala CLI, and explains a failure that another version than the lock's may cause.

mifAnnounceScalaCli() {
  echo "mif: the lock has no launcher of Scala CLI $mifLockedScalaCli, so the build runs nixpkgs' $mifStockScalaCli." >&2
}

mifExplainScalaCli() {
  local lacked
  [[ $mifStockScalaCli != "$mifLockedScalaCli" && -f ${MIF_RUNS-}/failed/log ]] || return 0
  lacked=$(grep -F "not found: $COURSIER_CACHE/" "$MIF_RUNS/failed/log" | sed 's|.*/|  |' | sort -u | sed -n 1,3p) || return 0
  mifRefuse "mif: nixpkgs' Scala CLI $mifStockScalaCli needs files that the lock, made with $mifLockedScalaCli, lacks:" "$lacked" \
    "To lock with that version, run in the project: nix shell --inputs-from . nixpkgs#scala-cli --command mif run --force"
}

preBuildHooks+=(mifAnnounceScalaCli)
failureHooks+=(mifExplainScalaCli)
