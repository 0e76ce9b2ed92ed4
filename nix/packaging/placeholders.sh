# shellcheck shell=bash disable=SC2154
# Notices when a build uses what its source lacks: a file that was left out, or the repository's history.

mifPlace() {
  [[ -z ${gitTag+set} ]] || mifLacksGit=
  [[ -n ${mifPlaceholders-}${mifLacksGit-} && -z ${mifInShell-}${IN_NIX_SHELL-} ]] || return 0
  mifWatchFolder=$NIX_BUILD_TOP/.mif-watch
  $mifPlaceholder place "$mifWatchFolder" "$mifSource" "$PWD/$sourceRoot" "${mifPlaceholders-}" "${mifLacksGit:+$(type -P bash)}"
  PATH=$PATH:$mifWatchFolder/bin
  mifWatch
  mifExcuse updateAutotoolsGnuConfigScriptsPhase patchShebangs
}

# These functions of stdenv search whole folders for files to mend, which is no use of a placeholder.
mifExcuse() {
  local function text
  for function; do
    text=$(declare -f "$function") || continue
    eval "mif_$text"$'\n'"$function() { mifUnwatched mif_$function \"\$@\"; }"
  done
}

mifUnwatched() {
  local mifWasWatching=${mifIsWatching-}
  mifUnwatch
  "$@"
  [[ -z $mifWasWatching ]] || mifWatch
}

mifWatch() {
  [[ -n ${mifWatchFolder-} ]] || return 0
  $mifPlaceholder watch "$mifWatchFolder"
  mifIsWatching=1
}

# Ends the build if it has used a placeholder. Until the next `mifWatch`, mif can look at the source itself.
mifUnwatch() {
  local report
  [[ -n ${mifIsWatching-} ]] || return 0
  mifIsWatching=
  report=$($mifPlaceholder report "$mifWatchFolder") && return
  if [[ $? == 3 && -n ${mifIsStage-} ]]; then
    mifPassOn "this stage ${report%%$'\n'*}"
  fi
  mifRefuse "mif: the build ${report/$'\n'/.$'\n'}"
}

# Ends the build with a message that no later stage could avoid, and that needs no further explanation.
mifRefuse() {
  printf '%s\n' "$@" >&2
  [[ -z ${mifIsWatching-} ]] || $mifPlaceholder report "$mifWatchFolder" >/dev/null || true
  failureHooks=()
  exit 1
}

# A patch fails without opening anything if its file was in a folder that is now empty.
mifExplainPatch() {
  [[ -n ${mifPlaceholders-} && -n ${mifWatchFolder-} && -z ${mifIsPatched-}${mifIsStage-} ]] || return 0
  echo "mif: this source has no tests. If a patch needs one of their files, run in the project: mif add file PATH" >&2
}

# One of stdenv's own hooks searches the source for its newest file. `postHooks` puts the placeholders after that.
postHooks+=('postUnpackHooks+=(mifPlace)')
failureHooks+=(mifUnwatch mifExplainPatch)
[[ -z ${mifPlaceholders-}${mifLacksGit-} ]] || postPhases+=(mifUnwatch)
