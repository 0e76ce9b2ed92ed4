# shellcheck shell=bash disable=SC2154,SC2034
$mifInstall "$mifPackage" "$out" "$mifInstallSettings"

# A jar may hold patched programs, and Nix cannot see what they need through its compression.
for folder in $mifPatched; do
  if [[ -f $folder/libraries ]]; then
    mkdir -p "$out/nix-support"
    cat "$folder/libraries" >>"$out/nix-support/patched-libraries"
  fi
done

# Libraries and resources keep their bytes. The determinism hook skips the jars of this list, and
# `patchShebangs` skips a file that is not executable.
mifFinishedJars=$mifPackage/jars
mifMarkResources() {
  local file
  while IFS= read -r -d '' file; do
    [[ ! -f $file ]] || chmod "$1" "$file"
  done <"$mifPackage/scripts"
}
preFixupHooks+=('mifMarkResources a-x')
postFixupHooks+=('mifMarkResources a+x')
