# shellcheck shell=bash disable=SC2154
# Where a lock's hooks have run, adds the options with which mif has locked. src/tool/scala_cli/options.rs says why.
if [[ -n ${NIX_COURSIER_DIR-} ]]; then
  [[ ${COURSIER_MODE-} != offline ]] || export COURSIER_MODE=offline,offline

  hasSource() {
    [[ -n $(find . -name '.?*' -prune -o -type f -name "$1" -print -quit) ]]
  }
  # With `--jvm=system` it would look for musl in /lib, and fail in a sandbox, which has none.
  added=(--server=false "--java-home=${JAVA_HOME:-$jre}" --js-cli-on-jvm --actions=false)
  if [[ -n $allowsBloop ]] && hasSource '*.java' && { hasSource '*.scala' || hasSource '*.sc'; }; then
    unset 'added[0]'
  fi

  own=()
  builds=
  first=
  while (($#)) && [[ $1 != -- ]]; do
    case ${1%%=*} in
    compile | doc | export | package | publish | repl | run | test) builds=1 ;;
    --server) unset 'added[0]' ;;
    --java-home | --jvm | -j) unset 'added[1]' ;;
    --js-cli-on-jvm) unset 'added[2]' ;;
    --actions) unset 'added[3]' ;;
    --cli-default-scala-version) defaultScala= ;;
    esac
    [[ -n $first || $1 == -* ]] || first=$1
    own+=("$1")
    shift
  done
  if [[ $first == shebang && ${own[0]} == shebang ]]; then
    # All that follows its script is for the program.
    own=(shebang "${added[@]}" "${own[@]:1}")
    added=()
  elif [[ -z $builds && ! ($first == *[./]* && -e $first) ]]; then
    # An input without a subcommand is run.
    added=()
  fi
  set -- ${defaultScala:+--cli-default-scala-version "$defaultScala"} "${own[@]}" "${added[@]}" "$@"
fi
