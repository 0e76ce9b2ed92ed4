# shellcheck shell=bash disable=SC2034,SC2154
# Sets a development shell up as a build would be, in the project's folder .mif. Coursier stays online.

# Prints the nearest folder of the repository, from here upwards, that has one of these files.
mifFolderWith() {
  local folder name
  folder=$(pwd -P)
  while [[ -n $folder ]]; do
    for name; do
      # The definition of a build is a build too.
      if [[ -e $folder/$name && $folder != */mill-build && ! ($folder == */project && -e $folder/build.properties) ]]; then
        printf %s "$folder"
        return 0
      fi
    done
    [[ ! -e $folder/.git ]] || break
    folder=${folder%/*}
  done
  return 1
}

# shellcheck disable=SC2086 # The variable holds several names.
mifFindProject() {
  { [[ -n ${mifSubfolder-} ]] && mifFolderWith "$mifSubfolder/mif.json" && printf %s "/$mifSubfolder"; } ||
    mifFolderWith mif.toml ||
    mifFolderWith $mifMillBuildFiles project/build.properties project.scala ||
    mifFolderWith build.sbt lock.nix ||
    mifFolderWith flake.nix ||
    pwd -P
}

# Writes a script that starts a tool as this shell does, for an editor that was started elsewhere.
mifWriteStarter() (
  local program name script=$MIF_SHELL/bin/$1
  program=$(type -P "$1") || return 0
  umask 077
  {
    echo '#!/bin/sh'
    for name in $(compgen -e); do
      case $name in
      PATH | LANG | JAVA_HOME | JAVA_OPTS | JAVA_TOOL_OPTIONS | MIF_SHELL | MILL_EXECUTABLE_PATH | MILL_MAIN_CLI) ;;
      COURSIER_CACHE | COURSIER_ARCHIVE_CACHE | COURSIER_MODE | COURSIER_REPOSITORIES | NIX_COURSIER_DIR | NIX_*_WRAPPER_*) ;;
      shellHook | SHELL | _) continue ;;
      # The rest is the user's own, unless it leads to a package or the project has set it.
      *) [[ ${!name} == *"${NIX_STORE:-/nix/store}"/* || " ${mifVariables-} " == *" $name "* ]] || continue ;;
      esac
      printf "export %s='%s'\n" "$name" "${!name//\'/\'\\\'\'}"
    done
    printf "exec '%s' \"\$@\"\n" "${program//\'/\'\\\'\'}"
  } >"$script.$$"
  chmod +x "$script.$$"
  mv -f "$script.$$" "$script"
)

MIF_SHELL=$(mifFindProject)/.mif
export MIF_SHELL
mkdir -p "$MIF_SHELL/bin" "$MIF_SHELL/.coursier/local"
echo '*' >"$MIF_SHELL/.gitignore"
NIX_BUILD_TOP=$MIF_SHELL
mifInShell=1
# An outer shell may have set these for another project.
if [[ -n ${NIX_COURSIER_DIR-} ]]; then
  JAVA_OPTS=${MIF_USER_JAVA_OPTS-}
  JAVA_TOOL_OPTIONS=${MIF_USER_JAVA_TOOL_OPTIONS-}
  unset NIX_COURSIER_DIR
fi
export MIF_USER_JAVA_OPTS=${JAVA_OPTS-} MIF_USER_JAVA_TOOL_OPTIONS=${JAVA_TOOL_OPTIONS-}
# The libraries of an earlier shell go, and what the user has published stays.
find "$MIF_SHELL/.coursier/local" -mindepth 1 \( -type l -o -type d -empty \) -delete
runHook preUnpack
runHook postUnpack

# What Mill's BSP file tells an editor to start, from Mill 1.0 and before it.
if type -P mill >/dev/null; then
  export MILL_EXECUTABLE_PATH=$MIF_SHELL/bin/mill MILL_MAIN_CLI=$MIF_SHELL/bin/mill
fi
mifWriteStarter mill
mifWriteStarter sbt
