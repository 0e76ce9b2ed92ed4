# shellcheck shell=bash disable=SC2154
mifInstallJdks() {
  local tree number
  mifConfigureEnvironment
  mkdir -p "$COURSIER_ARCHIVE_CACHE"
  for tree in "${mifJdks[@]}"; do
    cp -RP --no-preserve=mode --remove-destination "$tree/cache/." "$COURSIER_CACHE"
    cp -RP --no-preserve=mode --remove-destination "$tree/archives/." "$COURSIER_ARCHIVE_CACHE"
    # In a development shell, `mif run` finds the JDKs by these variables.
    for number in "$tree"/archives/https/*/*; do
      export "JAVA_HOME_$(basename "$number" .tar.gz)=$(readlink "$number/jdk")"
    done
  done
}

if [[ ${#mifJdks[@]} == 1 ]]; then
  postUnpackHooks+=(mifInstallJdks)
fi
