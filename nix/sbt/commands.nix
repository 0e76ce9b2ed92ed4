# The shell commands with which sbt runs tasks, and prepares all that they need but the sources.
{ lib }:
rec {
  run = tasks: "sbt ${lib.escapeShellArgs tasks}";
  load = tasks: "${install}\n${run [ "mifPrepare ${toString tasks}" ]}";
  install = ''install -Dm644 ${./package.sbt} "$NIX_COURSIER_DIR/sbt/settings/mif.sbt"'';
}
