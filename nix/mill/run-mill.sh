# shellcheck shell=bash disable=SC2154
# Outside a Nix build the project is the user's own, and its choice of JVM stands.
if [[ -n ${IN_NIX_SHELL-} || -z ${NIX_BUILD_TOP-} || $PWD/ != "$NIX_BUILD_TOP"/* || ! -w . ]]; then
  [[ -n ${MIF_RUNS-} ]] || exec "${mill[@]}" "$@"
  mifRun mill $# "${mill[@]}" "$@"
  exit
fi

# Inside one, no JDK can be downloaded. This file wins over every other setting while Mill runs.
setting=$PWD/.mill-jvm-version
saved=$(mktemp -d)
restore() {
  rm -f "$setting"
  [[ ! -e $saved/setting && ! -L $saved/setting ]] || mv "$saved/setting" "$setting"
  rmdir "$saved"
}
[[ ! -e $setting && ! -L $setting ]] || mv "$setting" "$saved/setting"
trap restore EXIT
echo system >"$setting"
mifRun mill $# "${mill[@]}" "$@"
