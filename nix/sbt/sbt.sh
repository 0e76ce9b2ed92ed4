# shellcheck shell=bash disable=SC2154,SC2034
# Sets `options` and the arguments for jar.sh. Where a lock's hooks have run, sbt's folders are the
# build's, whatever the project's options say.
[[ -z ${NIX_COURSIER_DIR-} ]] || MIF_SBT_REPOSITORIES=$repositories
sbtRead "$@" || exit
eval "options=($sbtJvm); set -- $sbtCommands"

if [[ -n ${NIX_COURSIER_DIR-} ]]; then
  for property in $properties; do
    case $property in
    *=@sbt@*) options+=("-D${property%%=*}=$NIX_COURSIER_DIR/sbt${property#*@sbt@}") ;;
    *=@*) options+=("-D${property%%=*}=$NIX_COURSIER_DIR") ;;
    *) options+=("-D$property") ;;
    esac
  done
  if [[ -n $offline && ${COURSIER_MODE-} == offline ]] && grep -qsw from ./*.sbt ./*/*.sbt project/*.scala; then
    install -Dm644 "$offline" "$NIX_COURSIER_DIR/sbt/settings/offline.sbt"
  fi
  # The hooks have set these two, or the user has.
  read -r -a words <<<"${JAVA_OPTS-} ${JAVA_TOOL_OPTIONS-}"
  for word in "${words[@]}"; do
    [[ $word != -Divy.home=* && $word != -Duser.home=* ]] || options+=("$word")
  done
fi
