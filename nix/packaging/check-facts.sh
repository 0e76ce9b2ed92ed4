# shellcheck shell=bash disable=SC2154
# Ends a build of `mifProject` that would go wrong because mif.toml, mif.json and the source do not agree.

mifCheckChoices() {
  [[ -z ${mifRefusal-} || -n ${IN_NIX_SHELL-} ]] || mifRefuse "$mifRefusal"
}

mifCheckFolders() {
  local path
  while IFS= read -r path; do
    [[ -z $path || -n $(find -L "$mifSource/$path" -type f -print -quit 2>/dev/null) ]] || mifRefuse \
      "mif: the build had $path when mif last ran, and Nix's copy of the project has no file there." \
      "If it is gone, run in the project: mif run" \
      "If not, \`git add\` it, and see that .gitattributes does not give it \`export-ignore\`."
  done <<<"${mifFilled-}"
}

# The first stage that can asks the build tool, and hands the answer on.
mifCheckModules() {
  local mifAnswer=$NIX_BUILD_TOP/mif-modules report
  [[ -n ${mifAsk-} && ! -e $mifAnswer ]] || return 0
  eval "mifAskTool() { $mifAsk"$'\n}'
  mifAskTool
  [[ -n ${mifModules-} ]] || return 0
  # A build that makes its modules from a folder's entries has other modules while that folder is empty.
  mifUnwatch
  report=$($mifCompareModules "$mifModules" "$mifAnswer") || mifRefuse "$report"
  mifWatch
}

preUnpackHooks+=(mifCheckChoices)
preBuildHooks+=(mifCheckFolders mifCheckModules)
