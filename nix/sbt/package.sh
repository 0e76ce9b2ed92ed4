# shellcheck shell=bash disable=SC2154
# Runs the command that package.sbt defines. It leaves its answers in $mifPackage.
echo "${mifProject:+$mifProject/}compile" >"$mifPackage/task"
if ! MIF_PROJECT=$mifProject MIF_PACKAGER=$mifPackager MIF_MAIN_CLASS=$mifMainClass MIF_ANSWERS=$mifPackage sbt mifPackage; then
  # The explanation of a failure suggests the command as a `--task`, so it has to be one of sbt's own.
  if [[ -d ${MIF_RUNS-}/failed ]]; then
    printf '%s\0' "$PWD" sbt "$(<"$mifPackage/task")" >"$MIF_RUNS/failed/command"
  fi
  exit 1
fi
