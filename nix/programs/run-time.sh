# shellcheck shell=bash disable=SC2154
# Tests that run side by side would each unpack firtool, and one would start it while another still writes it.
mifUnpackFirtool() {
  [[ -z ${FIRTOOL_CACHE-}${mifInShell-}${IN_NIX_SHELL-} && -n ${COURSIER_CACHE-} ]] || return 0
  export FIRTOOL_CACHE=$NIX_BUILD_TOP/.cache/llvm-firtool
  $mifRunTime "$FIRTOOL_CACHE" "$mifSystem"
}

preCheckHooks+=(mifUnpackFirtool)
