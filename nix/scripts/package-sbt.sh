# shellcheck shell=bash disable=SC2154
# Runs the command that package.sbt defines. It leaves its answers in files below $mifPackage.
mifPackage=$NIX_BUILD_TOP/sbt-package
mkdir -p "$mifPackage"
echo "${mifProject:+$mifProject/}compile" >"$mifPackage/task"
install -Dm644 "$mifSettings" "$NIX_COURSIER_DIR/sbt/settings/mif.sbt"
if ! MIF_PROJECT=$mifProject MIF_PACKAGER=$mifPackager MIF_MAIN_CLASS=$mifMainClass MIF_ANSWERS=$mifPackage sbt mifPackage; then
  # The explanation of a failure suggests the command as a `--task`, so it has to be one of sbt's own.
  if [[ -d ${MIF_RUNS-}/failed ]]; then
    printf '%s\0' "$PWD" sbt "$(<"$mifPackage/task")" >"$MIF_RUNS/failed/command"
  fi
  exit 1
fi
rm "$NIX_COURSIER_DIR/sbt/settings/mif.sbt"
