# shellcheck shell=bash disable=SC2154
# Runs the command that package.sbt defines. It leaves program.json in $mifPackage.
echo "${mifProject:+$mifProject/}compile" >"$mifPackage/task"
# The options that the project's own files give sbt's JVM.
(
  set +u
  # shellcheck source=/dev/null
  source "$mifOptions"
  sbtWords=$(sbtFile .jvmopts) && eval "sbtJvm='' sbtMemory=''; sbtAdd $sbtWords" &&
    sbtWords=$(sbtFile .sbtopts) && eval "sbtSort command $sbtWords" || exit
  [[ -z $sbtMemory ]] || sbtAdd "-Xms${sbtMemory}m" "-Xmx${sbtMemory}m"
  eval "printf '%s\0' $sbtJvm"
) >"$mifPackage/options"
if ! MIF_PROJECT=$mifProject MIF_PACKAGER=$mifPackager MIF_MAIN_CLASS=$mifMainClass MIF_ANSWERS=$mifPackage sbt mifPackage; then
  # The explanation of a failure suggests the command as a `--task`, so it has to be one of sbt's own.
  if [[ -d ${MIF_RUNS-}/failed ]]; then
    printf '%s\0' "$PWD" sbt "$(<"$mifPackage/task")" >"$MIF_RUNS/failed/command"
  fi
  exit 1
fi
