# shellcheck shell=bash
assembly=$(sed -n 's/^"q\{0,1\}ref:v[0-9]*:[^:]*:\(.*\)"$/\1/p' "$NIX_BUILD_TOP/assembly.json")
# From 1.2, Mill may print a path through one of the links that it makes for a task's own folder.
if [[ $assembly != /* && /$assembly == */mill-workspace/* ]]; then
  assembly=$PWD/${assembly#*mill-workspace/}
elif [[ $assembly != /* && /$assembly == */mill-home/* ]]; then
  assembly=$NIX_BUILD_TOP/${assembly#*mill-home/}
fi
