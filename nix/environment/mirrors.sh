# shellcheck shell=bash
# With a mirror, Coursier looks for each file under the mirror's address. So a shell has the locked files there too.
#
#   mifLinkUnderMirrors CACHE ROOT...     each ROOT is a repository's folder in CACHE
mifLinkUnderMirrors() {
  local cache=$1 file key value id origin root place origins
  local config=${COURSIER_CONFIG_DIR:-${XDG_CONFIG_HOME:-$HOME/.config}/coursier}
  shift
  for file in "${COURSIER_MIRRORS:-$config/mirror.properties}" "${COURSIER_EXTRA_MIRRORS-}" \
    "$HOME"/Library/{"Application Support",Preferences}/Coursier/mirror.properties; do
    [[ -f $file ]] || continue
    local -A from=() to=()
    while IFS=$'= \t\r' read -r key value _ || [[ -n $key ]]; do
      value=${value//\\/}
      value=${value//:\/\//\/}
      case $key in
      [[:alnum:]]*.from) from[${key%.*}]=${value//:/%3A} ;;
      [[:alnum:]]*.to) to[${key%.*}]=${value//:/%3A} ;;
      esac
    done <"$file"
    for id in "${!from[@]}"; do
      [[ ${to[$id]-} == http* && ${to[$id]} != *..* ]] || continue
      IFS=';' read -r -a origins <<<"${from[$id]}"
      for origin in "${origins[@]%/}"; do
        for root; do
          if [[ $origin == '*' ]]; then
            place=${to[$id]}
          elif [[ $root/ == "$origin"/* ]]; then
            place=${to[$id]%/}${root#"$origin"}
          else
            continue
          fi
          mkdir -p "$COURSIER_CACHE/$place"
          cp -RP --no-preserve=mode --remove-destination "$cache/$root/." "$COURSIER_CACHE/$place"
        done
      done
    done
  done
}
