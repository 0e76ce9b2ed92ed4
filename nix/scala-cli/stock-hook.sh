# shellcheck shell=bash disable=SC2154,SC2034
# Says that a build runs nixpkgs' Scala CLI, and words a failure that another version than the lock's may cause.

mifAnnounceScalaCli() {
  echo "mif: the lock has no launcher of Scala CLI $mifLockedScalaCli, so the build runs nixpkgs' $mifStockScalaCli." >&2
}

# failures/explain_failure.py puts the missing files between these lines.
if [[ $mifStockScalaCli != "$mifLockedScalaCli" ]]; then
  mifOtherTool="mif: nixpkgs' Scala CLI $mifStockScalaCli needs files that the lock, made with $mifLockedScalaCli, lacks:
To lock with that version, run in the project: nix shell --inputs-from . nixpkgs#scala-cli --command mif run --force"
fi

preBuildHooks+=(mifAnnounceScalaCli)
