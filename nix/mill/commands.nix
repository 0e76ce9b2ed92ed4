# The shell commands with which Mill runs tasks, and prepares all that they need but the sources.
{ lib }:
{
  run = tasks: "mill -i ${builtins.concatStringsSep " + " (map lib.escapeShellArg tasks)}";
  load = _: "mill -i resolve _ >/dev/null";
}
