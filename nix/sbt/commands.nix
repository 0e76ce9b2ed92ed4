# The shell commands with which sbt runs tasks.
{ lib }:
let
  installAs = file: name: ''install -Dm644 ${file} "$NIX_COURSIER_DIR/sbt/settings/${name}.sbt"'';
  withOwn = variable: tasks: "${installAs ./stages.sbt "mif-stages"}\n${variable} ${run tasks}";
  run = tasks: "sbt ${lib.escapeShellArgs tasks}";
in
rec {
  inherit run;
  install = installAs ./package.sbt "mif";
  # No task runs in the projects that its own aggregates.
  runAlone = withOwn "MIF_ALONE=1";
  jars = modules: runAlone (lib.mapAttrsToList (_: module: "${lib.removeSuffix "/compile" module.task}/package") modules);
  # `ask` lists the projects for packaging/compare_modules.py. `load` also prepares all that tasks need but the sources.
  ask = load [ ];
  load = tasks: "${install}\n${withOwn ''MIF_ANSWER="$mifAnswer"'' [ "mifLoad ${toString tasks}" ]}";
  isListed = name: !lib.hasSuffix "/Test" name;
}
