# The shell commands with which Scala CLI runs tasks. A task is a subcommand with its options.
{ lib, buildPackages }:
# Those of mif.json. The root's task ends with the inputs.
modules:
let
  python = import ../util/python.nix { inherit (buildPackages) python3; } ./drive.py;
  drive = words: "${python} ${lib.escapeShellArgs ([ modules."".task or "compile ." ] ++ words)}";
  wordsOf = import ../util/words.nix { inherit lib; };
  runAll = tasks: lib.optionalString (tasks != [ ]) (drive [ "tasks" (builtins.toJSON tasks) ]);
in
rec {
  task = text: arguments: runAll [ (wordsOf text ++ map toString arguments) ];
  run = texts: runAll (map wordsOf texts);
  runAlone = run;
  jars = _: task "package --library --force -o app.jar" [ ];
  program = packager: ''${drive [ "program" ]} "$mifPackage" ${lib.escapeShellArg (toString packager)}'';
}
