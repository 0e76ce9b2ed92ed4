# The shell commands with which each build tool runs tasks, and prepares all that they need but the sources.
{ lib }:
{
  mill = {
    run = tasks: "mill -i ${builtins.concatStringsSep " + " (map lib.escapeShellArg tasks)}";
    load = _: "mill -i resolve _ >/dev/null";
  };
  sbt = rec {
    run = tasks: "sbt ${lib.escapeShellArgs tasks}";
    load = tasks: "${install}\n${run [ "mifPrepare ${toString tasks}" ]}";
    install = ''install -Dm644 ${../scripts/package.sbt} "$NIX_COURSIER_DIR/sbt/settings/mif.sbt"'';
  };
}
