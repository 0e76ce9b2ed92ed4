# shellcheck shell=bash disable=SC2034
# Sets a development shell up as a build would be, below ./out. Coursier stays online.
mkdir -p out
NIX_BUILD_TOP=$(realpath out)
mifInShell=1
# An outer shell may have set these for another project.
if [[ -n ${NIX_COURSIER_DIR-} ]]; then
  JAVA_OPTS=${MIF_USER_JAVA_OPTS-}
  JAVA_TOOL_OPTIONS=${MIF_USER_JAVA_TOOL_OPTIONS-}
  unset NIX_COURSIER_DIR
fi
export MIF_USER_JAVA_OPTS=${JAVA_OPTS-} MIF_USER_JAVA_TOOL_OPTIONS=${JAVA_TOOL_OPTIONS-}
runHook preUnpack
runHook postUnpack
