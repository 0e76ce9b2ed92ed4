# shellcheck shell=bash disable=SC2154
# What a build has to do so that its program, and its tests, run as they do outside Nix.

# The home folder, the temporary one and plain text could all read `/build/x`. With a name of its own for
# each folder, the installer can tell what an option means. places.py knows these names.
mifNameFolders() {
  [[ -z ${mifInShell-}${IN_NIX_SHELL-} && $NIX_BUILD_TOP != *[[:space:]]* ]] || return 0
  ln -sfn . "$NIX_BUILD_TOP/.home"
  mkdir -p "$NIX_BUILD_TOP/.tmp"
  [[ -d ${HOME-} && -w $HOME ]] || export HOME=$NIX_BUILD_TOP/.home
  export JAVA_OPTS="-Duser.home=$NIX_BUILD_TOP/.home -Djava.io.tmpdir=$NIX_BUILD_TOP/.tmp ${JAVA_OPTS-}"
}

# A build may hand `run` all of its own variables, and those are left out of the program. One that it sets to the
# sandbox's value would be lost with them, so the likely ones get a spelling that means the same.
mifRespellVariables() {
  [[ $OSTYPE == linux* ]] || return 0
  [[ ${TZ-} != UTC ]] || TZ=:UTC
  [[ ${LANG-} != C.UTF-8 ]] || LANG=C.utf8
}

# Tests that run side by side would each unpack firtool, and one would start it while another still writes it.
mifUnpackFirtool() {
  [[ -z ${FIRTOOL_CACHE-}${mifInShell-}${IN_NIX_SHELL-} && -n ${COURSIER_CACHE-} ]] || return 0
  export FIRTOOL_CACHE=$NIX_BUILD_TOP/.cache/llvm-firtool
  $mifRunTime "$FIRTOOL_CACHE" "$mifSystem"
  if [[ ! -d $FIRTOOL_CACHE && -z ${CHISEL_FIRTOOL_PATH-} ]] && type -P firtool >/dev/null; then
    CHISEL_FIRTOOL_PATH=$(dirname "$(type -P firtool)")
    export CHISEL_FIRTOOL_PATH
  fi
}

# A stage hands this file on with the others that it writes.
mifRecordStage() {
  [[ -z ${mifIsStage-} ]] || install -D /dev/null "$NIX_BUILD_TOP/.mif-stages/${out##*/}"
}

mifRefuseStagePaths() {
  [[ ! -d $NIX_BUILD_TOP/.mif-stages ]] || $mifRefuseStages "$NIX_BUILD_TOP/.mif-stages" "$out"
}

preUnpackHooks+=(mifNameFolders)
preBuildHooks+=(mifRecordStage)
preCheckHooks+=(mifUnpackFirtool)
postFixupHooks+=(mifRefuseStagePaths)
