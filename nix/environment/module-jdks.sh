# shellcheck shell=bash disable=SC2154
mifInstallJdks() {
  local tree folder java
  mifConfigureEnvironment
  # Another project may have other JDKs of the same names.
  mifShellUnpacksTo "${mifJdks[0]##*/}"
  mkdir -p "$COURSIER_ARCHIVE_CACHE"
  for tree in "${mifJdks[@]}"; do
    # Coursier unpacks an archive again unless its folder has the same time.
    cp -RP --no-preserve=mode --preserve=timestamps --remove-destination "$tree/cache/." "$COURSIER_CACHE"
    cp -RP --no-preserve=mode --preserve=timestamps --remove-destination "$tree/archives/." "$COURSIER_ARCHIVE_CACHE"
    [[ -z ${mifInShell-} ]] || while IFS= read -r folder; do
      mifLinkUnderMirrors "$tree/cache" "${folder%/io/get-coursier}"
    done < <(find "$tree/cache" -path '*/io/get-coursier' -printf '%P\n')
    # In a development shell, `mif run` finds the JDKs by these variables.
    for folder in "$tree"/archives/https/*/*; do
      java=$(readlink "$folder/jdk/bin/java")
      [[ -z ${mifInShell-} ]] || export "JAVA_HOME_$(basename "$folder" .zip)=${java%/bin/java}"
    done
  done
}

if [[ ${#mifJdks[@]} == 1 ]]; then
  postUnpackHooks+=(mifInstallJdks)
fi
