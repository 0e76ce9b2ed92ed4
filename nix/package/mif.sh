# shellcheck shell=bash disable=SC2154
# Starts mif with what a machine that has only Nix lacks. Whatever the user has comes first.
export PATH=${PATH:+$PATH:}$jdk/bin
# macOS has a `java` even if it has no JDK.
if [[ $(type -P java) == /usr/bin/java && -x /usr/libexec/java_home ]] && ! /usr/libexec/java_home &>/dev/null; then
  PATH=$jdk/bin:$PATH
fi
# fetchurl lets NIX_MIRRORS_maven replace nixpkgs' list, and so does this.
export MIF_LAUNCHER_REPOSITORIES=${MIF_LAUNCHER_REPOSITORIES-${NIX_MIRRORS_maven:-$mirrors}}
exec -a mif "$mif" "$@"
