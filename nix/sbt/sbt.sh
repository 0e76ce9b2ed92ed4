# shellcheck shell=bash disable=SC2154,SC2034
# Sets `options`, `start` and the arguments for jar.sh. Where a lock's hooks have run, sbt's folders are the
# build's, whatever the project's options say. A shell leaves the user their global settings and plugins.
own=${NIX_COURSIER_DIR-}/sbt

# Leaves a file as it is for an sbt that is reading it.
writeFile() {
  mkdir -p "${1%/*}" && cat >"$1.$$" && mv -f "$1.$$" "$1"
}

# The lock's repositories come first, since the cache has their files.
addUsersRepositories() {
  [[ -n $repositories && -f $HOME/.sbt/repositories ]] || return 0
  {
    cat "$repositories"
    tr -d '\r' <"$HOME/.sbt/repositories" | sed -n '/\[repositories]/,/^[[:space:]]*\[/p' | grep -Ev '\[repositories]|^[[:space:]]*(\[|local[[:space:]]*$)'
  } | (umask 077 && writeFile "$own/repositories")
  repositories=$own/repositories
}

# sbt 1 reads one folder of global settings, so this one has the user's beside mif's.
gatherSettings() {
  local word file folder=$HOME/.sbt/1.0
  local logins=${COURSIER_CREDENTIALS:-${COURSIER_CONFIG_DIR:-${XDG_CONFIG_HOME:-$HOME/.config}/coursier}/credentials.properties}
  for word in "${options[@]}"; do
    [[ $word != -Dsbt.global.base=* && $word != -Dsbt.global.settings=* ]] || folder=${word#*=}
  done
  mkdir -p "$own/settings"
  rm -f "$own/settings"/*.sbt
  for file in "$folder"/*.sbt; do
    [[ ! -f $file ]] || ln -sf "$(realpath "$file")" "$own/settings/users-${file##*/}"
  done
  # By itself, sbt does not read Coursier's logins, with which mif locks.
  if [[ -f $logins ]]; then
    options+=("-Dmif.logins=$logins")
    writeFile "$own/settings/logins.sbt" <<<'csrExtraCredentials += lmcoursier.credentials.FileCredentials(sys.props("mif.logins"))'
  fi
}

# sbt's BSP file starts the launcher with this class path and no options, and that starts `sbt.script`.
serveEditors() {
  local text sockets=${XDG_RUNTIME_DIR:-/tmp}/mif-sbt-$UID
  options+=("-Dsbt.script=${MIF_SHELL// /%20}/bin/sbt")
  if [[ -f $self/share/sbt.boot.properties && $own != *:* ]]; then
    text=$(<"$self/share/sbt.boot.properties")
    writeFile "$own/launcher/sbt/sbt.boot.properties" <<<"${text/@boot@/"$own/boot"}"
    start=(-cp "$own/launcher:$jar" xsbt.boot.Boot)
  fi
  # The server's socket lies below the home folder, and its path may have about 100 bytes.
  if [[ -z ${SBT_GLOBAL_SERVER_DIR-} && ${#HOME} -gt 50 ]]; then
    mkdir -m 700 "$sockets" 2>/dev/null
    [[ ! -O $sockets || -L $sockets ]] || export SBT_GLOBAL_SERVER_DIR=$sockets
  fi
}

[[ -z ${inShell-} ]] || addUsersRepositories
[[ -z ${NIX_COURSIER_DIR-} ]] || MIF_SBT_REPOSITORIES=$repositories
sbtRead "$@" || exit
eval "options=($sbtJvm); set -- $sbtCommands"

if [[ -n ${NIX_COURSIER_DIR-} ]]; then
  if [[ -n ${inShell-} ]]; then
    [[ -z $offline ]] || gatherSettings
    serveEditors
  fi
  for property in $properties; do
    case ${inShell:+shell:}$property in
    shell:sbt.global.base=* | shell:sbt.global.plugins=*) ;;
    shell:sbt.global.settings=*) [[ -z $offline ]] || options+=("-Dsbt.global.settings=$own/settings") ;;
    *=@sbt@*) options+=("-D${property%%=*}=$own${property#*@sbt@}") ;;
    *=@*) options+=("-D${property%%=*}=$NIX_COURSIER_DIR") ;;
    *) options+=("-D$property") ;;
    esac
  done
  if [[ -n $offline && ${COURSIER_MODE-} == offline ]] && grep -qsw from ./*.sbt ./*/*.sbt project/*.scala; then
    install -Dm644 "$offline" "$own/settings/offline.sbt"
  fi
  # The hooks have set these two, or the user has.
  read -r -a words <<<"${JAVA_OPTS-} ${JAVA_TOOL_OPTIONS-}"
  for word in "${words[@]}"; do
    [[ $word != -Divy.home=* && $word != -Duser.home=* ]] || options+=("$word")
  done
fi
