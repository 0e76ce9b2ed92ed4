# shellcheck shell=bash disable=SC2154
# Old locks call this private function of nixpkgs' fetchurl, which takes the destination as an
# argument in some releases and from a variable in others. This one takes either. It keeps
# fetchurl's own curl options, where they are still in that array.
tryDownload() {
  "${curl[@]:-curl}" --location --fail --retry 3 --output "${2:-$downloadedFile}" "$1"
}
