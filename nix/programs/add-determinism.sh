# shellcheck shell=bash disable=SC2154
# Normalises every jar in $out, so that two builds give the same bytes.

mifNormalizeJars() {
  $mifNormalize "$out" ${mifFinishedJars:+"$mifFinishedJars"}
}

postFixupHooks+=(mifNormalizeJars)
