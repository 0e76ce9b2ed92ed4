# The shell commands with which Mill runs tasks.
{ lib }:
let
  words = task: args: lib.escapeShellArgs (import ../util/words.nix { inherit lib; } task ++ args);
in
rec {
  run = tasks: "mill -i ${builtins.concatStringsSep " + " (map lib.escapeShellArg tasks)}";
  runAlone = run;
  task = text: args: "mill -i ${words text args}";
  # It lists the paths that the task returns, for results/keep_result.py.
  result =
    { python3, task, args }:
    ''
      mill -i showNamed ${words task args} >"$NIX_BUILD_TOP/mif-answer"
      ${import ../util/python.nix { inherit python3; } ./returned_paths.py} "$NIX_BUILD_TOP/mif-answer" >"$NIX_BUILD_TOP/mif-returned"
    '';
  jars = modules: run (map (name: lib.removePrefix "." "${name}.jar") (builtins.attrNames modules));
  # `ask` lists the modules for packaging/compare_modules.py. `load` also prepares all that tasks need but the sources.
  ask = ''mill -i resolve __.compile >"$mifAnswer"'';
  load = _: ask;
  isListed = _: true;
}
