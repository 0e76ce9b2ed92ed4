# shellcheck shell=bash disable=SC2154
mkdir -p "$out/$tree" "$out/nix-support"
cd "$out/$tree" || exit

# One `ln` for each file would take longer than all the rest of a build from a full store.
perl -MFile::Basename -MFile::Path=make_path -e '
  while (defined(my $source = <STDIN>)) {
    chomp($source, my $path = <STDIN>);
    make_path(dirname($path));
    symlink($source, $path) or die "cannot link $path: $!\n";
  }' <"$linksPath"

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
