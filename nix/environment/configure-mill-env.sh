# shellcheck shell=bash
# Gives Coursier, Ivy and the JVM writable places below $NIX_BUILD_TOP, and a locale.

# A shell's top lies in the project, where Mill forbids a task to read an unpacked JDK.
mifShellUnpacksTo() {
  [[ -z ${mifInShell-} ]] || export COURSIER_ARCHIVE_CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/mif-jdks/$1
}

mifConfigureEnvironment() {
  [[ -z ${NIX_COURSIER_DIR-} ]] || return 0
  local top=${NIX_BUILD_TOP:-$(mktemp -d)} option options=() quoted=()

  export NIX_COURSIER_DIR=$top/.coursier
  export COURSIER_CACHE=$NIX_COURSIER_DIR/cache
  export COURSIER_ARCHIVE_CACHE=$top/.coursier-archives
  mkdir -p "$COURSIER_CACHE"
  if [[ ! -d ${HOME-} || ! -w $HOME ]]; then
    export HOME=$top
  fi
  mifShellUnpacksTo downloaded
  # With no locale, a JVM on Linux cannot open a file whose name is not ASCII.
  if [[ $OSTYPE == linux* && -z ${LC_ALL-}${LC_CTYPE-}${LANG-} ]]; then
    export LANG=C.UTF-8
  fi

  # Coursier and Mill each have a property of their own for Ivy's home. The user's options come
  # last, so they win.
  options=("-Dcoursier.ivy.home=$NIX_COURSIER_DIR" "-Divy.home=$NIX_COURSIER_DIR")
  if [[ -z ${mifInShell-} ]]; then
    # A JVM ignores TMPDIR, and builds without a sandbox would share /tmp and sbt's sockets in it.
    options+=("-Duser.home=$top" "-Djava.io.tmpdir=${TMPDIR:-$top}")
  elif [[ $HOME != "$(unset HOME && echo ~)" ]]; then
    # It also ignores HOME, where the user's logins are, and takes the account's.
    options+=("-Duser.home=$HOME")
  fi
  for option in "${options[@]}"; do
    if [[ " ${JAVA_TOOL_OPTIONS-}" == *[[:space:]]"${option%%=*}="* ]]; then
      continue
    elif [[ $option == *[[:space:]]* ]]; then
      # Launchers split JAVA_OPTS on blanks, whatever the quoting.
      quoted+=("\"$option\"")
    else
      export JAVA_OPTS="$option ${JAVA_OPTS-}"
    fi
  done
  # Mill 0.12 does not pass JAVA_OPTS on, and every JVM reads this variable.
  export JAVA_TOOL_OPTIONS="${quoted[*]} ${JAVA_OPTS-} ${JAVA_TOOL_OPTIONS-}"
}

preUnpackHooks+=(mifConfigureEnvironment)
