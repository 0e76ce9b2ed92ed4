# shellcheck shell=bash disable=SC2154
# Makes the last lines of a failed build say what its locks lack. A build may have several of these hooks.

mifFacts+=("$mifLockFacts")
mifPatched+=" $mifLockPatched"

mifWatchFailures() {
  local folder
  for folder in $mifPatched; do
    cat "$folder/warnings" >&2
  done
  # The launchers keep the output of a failed run here. In a shell they keep their terminal instead.
  if [[ -z ${mifInShell-}${IN_NIX_SHELL-}${MIF_RUNS-} ]]; then
    MIF_RUNS=$(mktemp -d)
    export MIF_RUNS
  fi
}

mifExplainFailure() {
  [[ -z ${MIF_RUNS-} ]] || printf '%s\n' "${mifFacts[@]}" |
    MIF_OTHER_TOOL=${mifOtherTool-} $mifExplain "$MIF_RUNS/failed" "${mifIsProject-}" ${mifLibraries+"${mifLibraries[@]}"} >&2
}

if [[ ${#mifFacts[@]} == 1 ]]; then
  postUnpackHooks+=(mifWatchFailures)
  failureHooks+=(mifExplainFailure)
fi
