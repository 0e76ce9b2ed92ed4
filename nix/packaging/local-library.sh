# shellcheck shell=bash disable=SC2154
# Links a library that publishMillJar has built into the build's local Ivy repository.

mifLibraries+=("$mifLibrary")

mifLinkLibraries() {
  local library
  mifConfigureEnvironment
  mkdir -p "$NIX_COURSIER_DIR/local"
  for library in "${mifLibraries[@]}"; do
    cp -Rs --no-preserve=mode --remove-destination "$library/local/." "$NIX_COURSIER_DIR/local"
  done
}

if [[ ${#mifLibraries[@]} == 1 ]]; then
  postUnpackHooks+=(mifLinkLibraries)
fi
