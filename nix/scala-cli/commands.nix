# The shell commands with which Scala CLI runs tasks. A task is a subcommand with its options.
{ lib, buildPackages }:
# Those of mif.json. The root's task ends with the inputs.
modules:
let
  python = import ../util/python.nix { inherit (buildPackages) python3; } ./drive.py;
  drive = words: "${python} ${lib.escapeShellArgs ([ modules."".task or "compile ." ] ++ words)}";
in
rec {
  task = text: arguments: drive ([ "task" text ] ++ arguments);
  run = lib.concatMapStringsSep "\n" (text: task text [ ]);
  runAlone = run;
  jars = _: task "package --library --force -o app.jar" [ ];
  program = packager: ''${drive [ "program" ]} "$mifPackage" ${lib.escapeShellArg (toString packager)}'';
}
