# shellcheck shell=bash
# Where a lock's hooks have run, adds the options with which mif has locked. src/tool/scala_cli.rs says why.
if [[ -n ${NIX_COURSIER_DIR-} ]]; then
  [[ ${COURSIER_MODE-} != offline ]] || export COURSIER_MODE=offline,offline

  hasSource() {
    [[ -n $(find . -name '.?*' -prune -o -type f -name "$1" -print -quit) ]]
  }
  added=(--server=false --jvm=system --js-cli-on-jvm)
  if hasSource '*.java' && { hasSource '*.scala' || hasSource '*.sc'; }; then
    unset 'added[0]'
  fi

  own=()
  builds=
  while (($#)) && [[ $1 != -- ]]; do
    case ${1%%=*} in
    compile | doc | package | publish | repl | run | test) builds=1 ;;
    --server) unset 'added[0]' ;;
    --jvm | -j) unset 'added[1]' ;;
    --js-cli-on-jvm) unset 'added[2]' ;;
    esac
    own+=("$1")
    shift
  done
  [[ -n $builds ]] || added=()
  set -- "${own[@]}" "${added[@]}" "$@"
fi
