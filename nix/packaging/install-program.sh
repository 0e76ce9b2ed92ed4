# shellcheck shell=bash disable=SC2154
$mifInstall "$NIX_BUILD_TOP/mif-package" "$out" "$mifWishes"

# A jar may hold patched programs, and Nix cannot see what they need through its compression.
for folder in $mifPatched; do
  if [[ -f $folder/libraries ]]; then
    mkdir -p "$out/nix-support"
    cat "$folder/libraries" >>"$out/nix-support/patched-libraries"
  fi
done

# A library's jar is a link until the other jars have been normalised, so it keeps its bytes. As a copy, it
# keeps the rest of the lock out of the closure.
mifCopyLibraries() {
  local link
  while IFS= read -r -d '' link; do
    [[ ! -L $link ]] || cp --no-preserve=mode --remove-destination "$(readlink "$link")" "$link"
  done <"$NIX_BUILD_TOP/mif-package/links"
}
postFixupHooks+=(mifCopyLibraries)
