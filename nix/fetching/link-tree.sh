# shellcheck shell=bash disable=SC2154
mkdir -p "$out/$tree" "$out/nix-support"
cd "$out/$tree" || exit
# One `ln` for each file would take longer than all the rest of a build from a full store.
$link "$planPath"

{
  printf 'mifTree=%q\n' "$out"
  cat "$hookPath"
} >"$out/nix-support/setup-hook"
echo "$propagated" >"$out/nix-support/propagated-build-inputs"
