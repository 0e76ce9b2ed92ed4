# shellcheck shell=bash
# Mill downloads its own runtime, so a lock works with the version that made it and no other.
mifCheckMillVersion() {
  local actual=$1 locked=$2
  [[ " $locked " != *" $actual "* ]] || return 0
  echo "mif: this build runs Mill $actual, but its lock was made with Mill ${locked# }." >&2
  echo "Use \`(ivy-gather ./lock.nix).mill\`, or lock again with Mill $actual." >&2
  return 1
}
