# shellcheck shell=bash disable=SC2154,SC2034
# Sets `mill`, the command that run-mill.sh runs.
if [[ -n ${MIF_MILL_VERSIONS-} ]]; then
  mifCheckMillVersion "$millVersion" "$MIF_MILL_VERSIONS" || exit 1
fi

export PATH=$jre/bin:$PATH
export JAVA_HOME=${JAVA_HOME:-$jre}
if [[ -n ${MIF_RUNS-} && ! $JAVA_HOME/bin -ef $jre/bin ]]; then
  echo "mif: Mill runs on $jre, not on the JDK among the inputs." >&2
  echo "Choose it with the builder's \`jdk\`, or with \`mill.override { jre = ...; }\`." >&2
fi
# What a BSP installation tells the editor to run, from Mill 1.0 and before it. A shell has its own script for that.
[[ -n ${inShell-} && -n ${MILL_MAIN_CLI-} ]] || export MILL_EXECUTABLE_PATH=$self/bin/mill MILL_MAIN_CLI=$self/bin/mill

if [[ -d $self/share/defaults ]]; then
  read -r -a options <<<"${JAVA_OPTS-}"
  mill=("$JAVA_HOME/bin/java" "${options[@]}" -cp "$self/share/defaults:$jar" mill.launcher.MillLauncherMain)
else
  mill=("$BASH" "$jar")
fi
