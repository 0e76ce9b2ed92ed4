# shellcheck shell=bash disable=SC2154
mkdir -p "$out/$tree" "$out/nix-support"
cd "$out/$tree" || exit
xargs -r -d '\n' mkdir -p -- <"$directoriesPath"
xargs -r -d '\n' -n 2 -P "$NIX_BUILD_CORES" ln -sT -- <"$linksPath"

while IFS= read -r other && IFS= read -r path; do
  if ! cmp -s "$other" "$path"; then
    echo "mif: the locks disagree on $path." >&2
    echo "Lock the projects again with \`mif run --force\`, or choose the file with \`overrides\`." >&2
    exit 1
  fi
done <"$comparisonsPath"

{
  printf 'mifTree=%q\n' "$out"
  cat "$hookPath"
} >"$out/nix-support/setup-hook"
echo "$propagated" >"$out/nix-support/propagated-build-inputs"
