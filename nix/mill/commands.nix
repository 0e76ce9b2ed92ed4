# The shell commands with which Mill runs tasks.
{ lib }:
rec {
  run = tasks: "mill -i ${builtins.concatStringsSep " + " (map lib.escapeShellArg tasks)}";
  runAlone = run;
  jars = modules: run (map (name: lib.removePrefix "." "${name}.jar") (builtins.attrNames modules));
  # `ask` lists the modules for packaging/compare_modules.py. `load` also prepares all that tasks need but the sources.
  ask = ''mill -i resolve __.compile >"$mifAnswer"'';
  load = _: ask;
  isListed = _: true;
}
