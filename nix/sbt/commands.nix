# The shell commands with which sbt runs tasks.
{ lib }:
let
  installAs = file: name: ''cat ${./shared.sbt} ${file} | install -Dm644 /dev/stdin "$NIX_COURSIER_DIR/sbt/settings/${name}.sbt"'';
  installStages = installAs ./stages.sbt "mif-stages";
  run = tasks: "sbt ${lib.escapeShellArgs tasks}";
  # The explanation of a failure suggests the command as a `--task`, so it has to see sbt's own tasks.
  standingFor = tasks: command: ''
    if ! ${command}; then
      [[ ! -d ''${MIF_RUNS-}/failed ]] || printf '%s\0' "$PWD" ${run tasks} >"$MIF_RUNS/failed/command"
      exit 1
    fi'';
  word = text: if builtins.match "[^\"';[:space:]]+" text == null then builtins.toJSON text else text;
  line = task: args: toString ([ task ] ++ map word args);
in
rec {
  inherit run;
  install = installAs ./package.sbt "mif";
  # No task runs in the projects that its own aggregates.
  runAlone =
    tasks:
    let
      switches = builtins.partition (lib.hasPrefix "++") tasks;
    in
    "${installStages}\n${standingFor tasks "MIF_ALONE=1 ${run (switches.right ++ [ "mifAll ${toString switches.wrong}" ])}"}";
  task = text: args: run [ (line text args) ];
  # It lists the paths that the task returns, for results/keep_result.py.
  result =
    { task, args, ... }:
    ''
      ${installAs ./result.sbt "mif-result"}
      ${standingFor [ (line task args) ] "MIF_TASK=${lib.escapeShellArg (line task args)} sbt mifResult"}
    '';
  # The task that switches to a further version of Scala, and a target of publishSbtJar in that version.
  switchTo = version: "++ ${version}";
  targetIn = version: module: "++ ${version} ${lib.removeSuffix "/compile" module.task}";
  jars = modules: runAlone (lib.mapAttrsToList (_: module: "${lib.removeSuffix "/compile" module.task}/package") modules);
  # `ask` lists the projects for packaging/compare_modules.py. `load` also prepares all that tasks need but the sources.
  ask = load [ ];
  load = tasks: "${install}\n${installStages}\nMIF_ANSWER=\"$mifAnswer\" ${run [ "mifLoad ${toString tasks}" ]}";
  isListed = name: !lib.hasSuffix "/Test" name;
}
