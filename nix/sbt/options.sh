# shellcheck shell=sh
# Reads sbt's options from where its official script does. mif and the Nix launcher both run this.
#
# sbtRead ARGUMENT... leaves quoted words, for `eval`, in $sbtJvm and $sbtCommands.

sbtQuote() {
  for sbtRest; do
    printf " '"
    while [ "${sbtRest#*\'}" != "$sbtRest" ]; do
      printf "%s'\\\\''" "${sbtRest%%\'*}"
      sbtRest=${sbtRest#*\'}
    done
    printf "%s'" "$sbtRest"
  done
}

sbtSplit() (
  set -f
  # shellcheck disable=SC2086
  sbtQuote $1
)

# The quoted words of a file. The official script has the shell expand each line.
sbtFile() (
  [ -f "$1" ] || exit 0
  set -f
  export LC_ALL=C
  marks=$(printf '\357\273\277\377\376')
  { tr -d '\000' <"$1" | tr '\r' '\n' && echo; } | while read -r line; do
    line=${line#"${line%%[!"$marks"]*}"}
    case $line in
    '' | '#'*) ;;
    *[\$\`\"\'~]*)
      (eval "sbtQuote $line") || {
        echo "mif: $1 has a line that the shell cannot read: ${line%%=*}. Check its quotes." >&2
        exit 2
      }
      ;;
    *) sbtSplit "${line%%[ 	]#*}" ;;
    esac
  done
)

sbtAdd() {
  for sbtOption; do
    case $sbtOption in -Dsbt.repository.config=*) sbtRepositories=${sbtOption#*=} ;; esac
  done
  sbtJvm=$sbtJvm$(sbtQuote "$@")
}

# Sorts words into options of the JVM and commands. $1 says which of them an unknown word is.
sbtSort() {
  sbtUnknown=$1
  shift
  while [ $# -gt 0 ]; do
    # Each of the script's flags may have one dash or two.
    case $1 in --*) sbtFlag=${1#-} ;; *) sbtFlag=$1 ;; esac
    case $sbtFlag in
    -ivy | -sbt-boot | -sbt-dir | -sbt-cache | -sbt-version | -sbt-jar | -java-home | -mem | -jvm-debug)
      case ${2:--} in -*)
        echo "mif: sbt's option $1 needs a value." >&2
        return 2
        ;;
      esac
      shift
      ;;
    esac
    case $sbtFlag in
    -ivy) sbtAdd "-Dsbt.ivy.home=$1" ;;
    -sbt-boot) sbtAdd "-Dsbt.boot.directory=$1" ;;
    -sbt-dir) sbtAdd "-Dsbt.global.base=$1" ;;
    -sbt-cache) sbtAdd "-Dsbt.global.localcache=$1" ;;
    -sbt-version) sbtAdd "-Dsbt.version=$1" ;;
    -mem) sbtMemory=$1 ;;
    -jvm-debug) sbtAdd "-agentlib:jdwp=transport=dt_socket,server=y,suspend=n,address=$1" ;;
    -no-global) sbtAdd "-Dsbt.global.base=$PWD/project/.sbtboot" ;;
    -no-share) sbtAdd -Dsbt.global.base=project/.sbtboot -Dsbt.boot.directory=project/.boot -Dsbt.ivy.home=project/.ivy ;;
    -no-colors) sbtAdd -Dsbt.log.noformat=true ;;
    -no-server) sbtAdd -Dsbt.io.virtual=false -Dsbt.server.autostart=false ;;
    -color=* | -supershell=*) sbtAdd "-Dsbt.${sbtFlag#-}" ;;
    -timings) sbtAdd -Dsbt.task.timings=true -Dsbt.task.timings.on.shutdown=true ;;
    -traces) sbtAdd -Dsbt.traces=true ;;
    -debug-inc) sbtAdd -Dxsbt.inc.debug=true ;;
    -d | -debug) sbtCommands="-debug $sbtCommands" ;;
    -V | -version | -numeric-version) sbtCommands="$sbtCommands sbtVersion" ;;
    -D*) sbtAdd "$1" ;;
    -J*) sbtAdd "${1#-J}" ;;
    # The launcher and the JVM have been chosen, and there is no native client.
    -sbt-jar | -java-home | -client | -jvm-client | -server) ;;
    # These only change what the script itself prints and asks.
    -v | -verbose | -batch | -sbt-create | -allow-empty | -no-hide-jdk-warnings) ;;
    *) if [ "$sbtUnknown" = option ]; then sbtAdd "$1"; else sbtCommands=$sbtCommands$(sbtQuote "$1"); fi ;;
    esac
    shift
  done
}

sbtRead() {
  sbtJvm='' sbtCommands='' sbtMemory='' sbtRepositories=''
  sbtWords=$(sbtSplit "${JAVA_OPTS-}" && sbtFile .jvmopts) || return
  eval "sbtAdd ${sbtWords:--Dfile.encoding=UTF-8}"
  sbtWords=$(sbtFile .sbtopts) || return
  eval "sbtSort command $sbtWords \"\$@\"" || return
  eval "sbtSort option $(sbtSplit "${SBT_OPTS-}")" || return

  [ -z "$sbtMemory" ] || sbtAdd "-Xms${sbtMemory}m" "-Xmx${sbtMemory}m"
  # Scala's compiler needs the script's deep stack. The heap is left to the JVM.
  case "$sbtJvm ${JAVA_TOOL_OPTIONS-}" in *-Xss*) ;; *) sbtAdd -Xss4M ;; esac
  # A file that was at hand when locking may be missing offline. The lock's own list stands in for it.
  if [ -n "${MIF_SBT_REPOSITORIES-}" ] && [ ! -f "$sbtRepositories" ]; then
    case ${sbtRepositories:-${JAVA_TOOL_OPTIONS-}} in
    *-Dsbt.repository.config=*) ;;
    *) sbtAdd "-Dsbt.repository.config=$MIF_SBT_REPOSITORIES" ;;
    esac
  fi
}
