# shellcheck shell=bash disable=SC2154
if [[ -n ${MIF_MILL_VERSIONS-} ]]; then
  mifCheckMillVersion "$millVersion" "$MIF_MILL_VERSIONS" || exit 1
fi

export PATH=$jre/bin:$PATH
export JAVA_HOME=${JAVA_HOME:-$jre}
# What a BSP installation tells the editor to run, from Mill 1.0 and before it.
export MILL_EXECUTABLE_PATH=$self/bin/mill MILL_MAIN_CLI=$self/bin/mill

if [[ -d $self/share/defaults ]]; then
  read -r -a options <<<"${JAVA_OPTS-}"
  mill=("$JAVA_HOME/bin/java" "${options[@]}" -cp "$self/share/defaults:$jar" mill.launcher.MillLauncherMain)
else
  mill=("$BASH" "$jar")
fi

# Outside a Nix build the project is the user's own, and its choice of JVM stands.
if [[ -n ${IN_NIX_SHELL-} || -z ${NIX_BUILD_TOP-} || $PWD/ != "$NIX_BUILD_TOP"/* || ! -w . ]]; then
  exec "${mill[@]}" "$@"
fi

# Inside one, no JDK can be downloaded. This file wins over every other setting while Mill runs.
setting=$PWD/.mill-jvm-version
saved=$(mktemp -d)
restore() {
  rm -f "$setting"
  [[ ! -e $saved/setting && ! -L $saved/setting ]] || mv "$saved/setting" "$setting"
  rmdir "$saved"
}
[[ ! -e $setting && ! -L $setting ]] || mv "$setting" "$saved/setting"
trap restore EXIT
echo system >"$setting"
"${mill[@]}" "$@"
