# shellcheck shell=bash disable=SC2154
export PATH=$jre/bin:$PATH
export JAVA_HOME=${JAVA_HOME:-$jre}
# shellcheck disable=SC2086 # JAVA_OPTS holds several words.
exec "$JAVA_HOME/bin/java" ${JAVA_OPTS-} -jar "$jar" "$@"
