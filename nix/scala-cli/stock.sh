# shellcheck shell=bash disable=SC2154
# Starts nixpkgs' Scala CLI.
[[ -n ${MIF_RUNS-} ]] || exec "$program" "$@"
# The native launcher would take its folders from the account, whose home a build cannot write to.
export SCALA_CLI_HOME=${SCALA_CLI_HOME:-$NIX_COURSIER_DIR/scala-cli}
mifRun scala-cli $# "$program" "$@"
