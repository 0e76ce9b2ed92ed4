# shellcheck shell=bash disable=SC2154
# Makes a build's source what it is in its owner's checkout: whole, with scripts that start, and with a history.

mifFindSource() {
  mifSource=$PWD/${sourceRoot:+${sourceRoot%%/*}}
}

mifPrepareSource() {
  # In a shell, the files may be the user's own.
  [[ -n ${mifSource-} && -z ${mifInShell-}${IN_NIX_SHELL-} ]] || return 0
  $mifPrepare "$mifSource" "${mifOptional:-null}"
  if [[ -n ${gitTag+set} && ! -e $mifSource/.git ]]; then
    (cd "$mifSource" && bash "$mifHistory" "$gitTag" "${gitDistance:-0}")
  fi
}

postUnpackHooks+=(mifFindSource)
postPatchHooks+=(mifPrepareSource)
