# shellcheck shell=bash disable=SC2154,SC2034
# Sets `inShell` where shell.sh has run. mif gives its own builds another cache, also when it is started there.
inShell=
[[ -z ${MIF_SHELL-} || ${COURSIER_CACHE-} != "$MIF_SHELL"/* ]] || inShell=1

# Mill and sbt take any folder for a project, and would leave their output among the sources.
isMeantForProject() {
  local word
  [[ $tool == mill || $tool == sbt ]] && [[ -z ${MILL_WORKSPACE_ROOT-} && $(pwd -P) == "${MIF_SHELL%/*}"/* ]] || return 1
  for word in $millBuildFiles build.sbt project/build.properties; do
    [[ ! -f $word ]] || return 1
  done
  for word; do
    [[ $word != init && $word != new && ! -f ${word%%:*} ]] || return 1
  done
}
if [[ -n $inShell ]] && isMeantForProject "$@"; then
  echo "mif: starting $tool in ${MIF_SHELL%/*}" >&2
  cd "${MIF_SHELL%/*}" || exit
fi
