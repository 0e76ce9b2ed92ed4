# The shell commands with which sbt runs tasks.
{ lib }:
let
  installAs = file: name: ''install -Dm644 ${file} "$NIX_COURSIER_DIR/sbt/settings/${name}.sbt"'';
  withOwn = variable: tasks: "${installAs ./stages.sbt "mif-stages"}\n${variable} ${run tasks}";
  run = tasks: "sbt ${lib.escapeShellArgs tasks}";
  word = text: if builtins.match "[^\"';[:space:]]+" text == null then builtins.toJSON text else text;
  line = task: args: toString ([ task ] ++ map word args);
in
rec {
  inherit run;
  install = installAs ./package.sbt "mif";
  # No task runs in the projects that its own aggregates.
  runAlone = withOwn "MIF_ALONE=1";
  task = text: args: run [ (line text args) ];
  # It lists the paths that the task returns, for results/keep_result.py.
  result =
    { task, args, ... }:
    ''
      ${installAs ./result.sbt "mif-result"}
      if ! MIF_TASK=${lib.escapeShellArg (line task args)} sbt mifResult; then
        # The explanation of a failure suggests the command as a `--task`.
        [[ ! -d ''${MIF_RUNS-}/failed ]] || printf '%s\0' "$PWD" sbt ${lib.escapeShellArg (line task args)} >"$MIF_RUNS/failed/command"
        exit 1
      fi
    '';
  # The task that switches to a further version of Scala, and a target of publishSbtJar in that version.
  switchTo = version: "++ ${version}";
  targetIn = version: module: "++ ${version} ${lib.removeSuffix "/compile" module.task}";
  jars = modules: runAlone (lib.mapAttrsToList (_: module: "${lib.removeSuffix "/compile" module.task}/package") modules);
  # `ask` lists the projects for packaging/compare_modules.py. `load` also prepares all that tasks need but the sources.
  ask = load [ ];
  load = tasks: "${install}\n${withOwn ''MIF_ANSWER="$mifAnswer"'' [ "mifLoad ${toString tasks}" ]}";
  isListed = name: !lib.hasSuffix "/Test" name;
}
