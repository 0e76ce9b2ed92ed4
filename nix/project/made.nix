# The packages and checks that mif.toml makes of tasks and programs.
{ lib, pkgs }:
{
  plan,
  # These are project.nix's.
  call,
  check,
  application,
  moduleOf,
  userOf,
  endsFor,
  refused,
  # The arguments of the builders that are about programs and jars.
  foreign,
}:
let
  inherit (plan) choices tool graph;
  inherit (tool) commands;
  builder = name: pkgs.callPackage (../results + "/${name}.nix") { };
  all = builtins.attrNames graph.modules;
  isTest = name: graph.modules.${name} ? test;

  # Which stages to start from, and whether the tests' sources are needed. A task that needs other modules compiles
  # them itself, and one that needs sources which were left out fails with advice.
  reach =
    task:
    let
      prefixOf = name: lib.removeSuffix "compile" graph.modules.${name}.task;
      named = builtins.filter (name: prefixOf name != "" && lib.hasPrefix (prefixOf name) task) all;
      owner = lib.last (builtins.sort (a: b: builtins.stringLength (prefixOf a) < builtins.stringLength (prefixOf b)) named);
      needed = graph.closure (if named == [ ] then builtins.filter (name: !isTest name) all else [ owner ]);
    in
    {
      goals = needed;
      ends = endsFor needed;
      hasTests = builtins.any isTest needed || builtins.match "([^ ]*[./])?([Tt]est[./]|__[.]).*" task != null;
    };

  # What `overrides` says about installing is for the modules' packages.
  ofInstalling = lib.subtractLists [ "src" "meta" ] (import ../util/lines.nix ../packaging/after-compiling.txt);
  texts = map (word: if builtins.isBool word then lib.boolToString word else if builtins.isPath word then "${word}" else toString word);
  unable = what: refused "mif: the build tool of this project cannot ${what}.";

  ofTask =
    name:
    { task, args, path, ... }@given:
    if !commands ? task then
      unable "run a task for a package"
    else if path == null && !commands ? result then
      unable "tell what a task returns.\nName what it writes with `path` in mif.toml"
    else
      call
        (builder "of-task" {
          inherit commands task path;
          chooseTool = tool.choose;
          args = texts args;
        })
        (
          reach task
          // {
            own.pname = name;
            foreign = foreign ++ ofInstalling;
            user = builtins.removeAttrs given [ "task" "args" "path" ];
          }
        );

  ofProgram =
    name:
    { run, mainClass, args, path, stdout, ... }@given:
    let
      inputs = plan.inputs.arguments;
    in
    if !moduleOf ? ${run} then
      refused "mif: `${name}` of mif.toml runs `${run}`, which is no module's package.\nCorrect it, and then run in the project: mif run"
    else
      builder "of-program" {
        inherit path stdout;
        name = "${name}-${plan.version}";
        args = texts args;
        program = application run (lib.optionalAttrs (mainClass != null) { inherit mainClass; });
        attributes = builtins.removeAttrs given [ "run" "mainClass" "args" "path" "stdout" ] // {
          env = inputs.env // given.env or { };
          nativeBuildInputs = inputs.nativeBuildInputs ++ given.nativeBuildInputs or [ ];
        };
      };

  package =
    name: chosen:
    lib.makeOverridable (if chosen ? task then ofTask name else ofProgram name) (
      {
        args = chosen.args or [ ];
        path = chosen.path or null;
      }
      // (
        if chosen ? task then
          { inherit (chosen) task; }
        else
          {
            inherit (chosen) run;
            mainClass = chosen.main-class or null;
            stdout = chosen.stdout or null;
          }
      )
      // userOf name
    );
in
{
  packages = builtins.mapAttrs package (lib.filterAttrs (_: chosen: chosen ? task || chosen ? run) choices.packages);
  checks = builtins.mapAttrs (
    name: chosen:
    if commands ? task then
      check name (_: commands.task chosen.task chosen.args or [ ]) { inherit (reach chosen.task) goals ends; }
    else
      unable "run a task as a check"
  ) choices.checks;
}
