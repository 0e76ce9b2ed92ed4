# shellcheck shell=bash disable=SC2154,SC2034
# Makes a build's source what it is in its owner's checkout: whole, with scripts that start, and with a history.

mifFindSource() {
  mifSource=$PWD/${sourceRoot:+${sourceRoot%%/*}}
}

mifPrepareSource() {
  # In a shell, the files may be the user's own.
  [[ -n ${mifSource-} && -z ${mifInShell-}${IN_NIX_SHELL-} ]] || return 0
  mifIsPatched=1
  mifUnwatch
  $mifPrepare "$mifSource" "${mifOptional:-null}" "${mifNeeded-}"
  if [[ -e $mifSource/.git ]]; then
    :
  elif [[ -n ${gitTag+set} ]]; then
    (cd "$mifSource" && bash "$mifHistory" "$gitTag" "${gitDistance:-0}")
  elif [[ -n ${mifCommit-} ]]; then
    (cd "$mifSource" && eval "bash \"\$mifHistory\" $mifCommit")
  fi
  mifWatch
}

postUnpackHooks+=(mifFindSource)
postPatchHooks+=(mifPrepareSource)
