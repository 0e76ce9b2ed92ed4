# shellcheck shell=bash disable=SC2154
export PATH=$jre/bin:$PATH
export JAVA_HOME=${JAVA_HOME:-$jre}
# shellcheck disable=SC2206 # JAVA_OPTS holds several words.
[[ $tool == sbt ]] || options=(${JAVA_OPTS-})
[[ $tool == sbt && ${start-} == -cp ]] || start=(-jar "$jar")
java=("$JAVA_HOME/bin/java" "${options[@]}" "${start[@]}")
[[ -n ${MIF_RUNS-} ]] || exec "${java[@]}" "$@"
mifRun "$tool" $# "${java[@]}" "$@"
