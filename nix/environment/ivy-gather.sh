# shellcheck shell=bash disable=SC2154
# Fills $COURSIER_CACHE from a lock. A build may have several of these hooks, so each only adds to
# the lists that one function works through.

mifCaches+=("$mifTree/cache")
mifRoots+=("$mifLockRoots")
mifMills+=" $mifLockMills"
mifNamesMill+=$mifLockNamesMill
mifRepositories+=" $mifLockRepositories"
mifUsesDefaults+=$mifLockUsesDefaults

mifInstallCaches() {
  local index roots
  mifConfigureEnvironment
  for index in "${!mifCaches[@]}"; do
    # Coursier takes locks beside the files, so the directories have to be real and writable.
    cp -RP --no-preserve=mode --remove-destination "${mifCaches[index]}/." "$COURSIER_CACHE"
    read -r -a roots <<<"${mifRoots[index]-}"
    [[ -z ${mifInShell-} ]] || mifLinkUnderMirrors "${mifCaches[index]}" "${roots[@]}"
  done
  mifSetRepositories

  # A development shell and a fixed-output derivation have a network, and may use it.
  if [[ -z ${mifInShell-}${outputHash-} ]]; then
    export COURSIER_MODE=${COURSIER_MODE:-offline}
    [[ -z ${mifMills// /} ]] || export MIF_MILL_VERSIONS=$mifMills
    mifCheckMillOnPath || exit 1
  else
    mifCheckMillOnPath || true
  fi
}

mifSetRepositories() {
  [[ -n ${mifRepositories// /} ]] || return 0
  local given=${COURSIER_REPOSITORIES-} entry separator='|' joined=' ' entries
  [[ $given == *[[:space:]]* ]] || given=${given//|/ }
  # The variable replaces Coursier's defaults, which a lock that was made without it still needs.
  read -r -a entries <<<"$given $mifRepositories ${mifUsesDefaults:+ivy2Local central}"
  for entry in "${entries[@]}"; do
    [[ $joined == *" $entry "* ]] || joined+="$entry "
    # Coursier splits on blanks if there are any, which lets an Ivy pattern hold a bar.
    [[ $entry != *'|'* ]] || separator=' '
  done
  joined=${joined:1:-1}
  export COURSIER_REPOSITORIES=${joined// /$separator}
}

# A Nix package has its version in its path, so no JVM has to start.
mifCheckMillOnPath() {
  local program pattern='/[0-9a-z]{32}-mill-([0-9][^/]*)/bin/mill$'
  program=$(type -P mill) || return 0
  [[ -n ${mifMills// /} && $(readlink -f "$program") =~ $pattern ]] || return 0
  local version=${BASH_REMATCH[1]}
  # People package a snapshot of Mill under a version of their own making, which starts as Mill's does.
  if [[ -z $mifNamesMill && $version$mifMills == *-* && "$mifMills " == *" ${version%%-*}"[-\ ]* ]]; then
    return 0
  fi
  mifCheckMillVersion "$version" "$mifMills"
}

if [[ ${#mifCaches[@]} == 1 ]]; then
  postUnpackHooks+=(mifInstallCaches)
fi
