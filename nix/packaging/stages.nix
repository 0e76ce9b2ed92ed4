# The attributes that make a derivation build in stages, from the plan that `mif init` writes.
#
# A stage is the derivation itself, with fewer sources, stopped early. It keeps the files that the build
# tool has written, and the next starts from those. The last has all sources, and the tool decides what
# of the earlier work still holds. So an outdated plan costs time and nothing else.
{ lib, stdenvNoCC }:
{
  arguments,
  finalAttrs,
  buildFiles,
  # The builder's own phase, and the modules that it makes: null for all.
  buildPhase,
  modules,
}:
let
  read = builtins.fromJSON (builtins.readFile arguments.planFile);
  plan =
    if read.format or null == 1 then
      read
    else
      throw "mif: this library cannot read ${toString arguments.planFile}.\nUpgrade it with `mif init --update`, or write the file again with `mif init --refresh`.";
  # Nix could look into any other source only by building it first.
  isLocal = builtins.isPath arguments.src;
  sourceWithout = import ./source.nix { inherit lib; } {
    inherit plan buildFiles;
    inherit (arguments) src;
    prefix = lib.optionalString (arguments ? projectDir) "${arguments.projectDir}/";
  };
  src = if isLocal then sourceWithout [ ] else arguments.src;

  pick = builtins.concatMap (name: lib.optional (plan.modules ? ${name}) plan.modules.${name});
  all = builtins.attrValues plan.modules;
  goals = if modules == null then builtins.filter (module: module ? stage) all else pick modules;
  lower = builtins.filter (module: module ? stage) (
    pick (lib.unique (builtins.concatMap (module: module.needs) goals))
  );
  numbers = builtins.sort builtins.lessThan (lib.unique (map (module: module.stage) lower));
  overlap = a: b: lib.hasPrefix "${a}/" "${b}/" || lib.hasPrefix "${b}/" "${a}/";
  sourceFor =
    done:
    let
      kept = builtins.concatMap (module: module.sources ++ module.reads) done;
    in
    sourceWithout (
      builtins.filter (folder: !builtins.any (overlap folder) kept) (builtins.concatMap (module: module.sources) all)
    );

  tasksOf = map (module: module.task);
  commandsFile = ../. + "/${plan.tool}/commands.nix";
  commands = import commandsFile { inherit lib; };
  early = name: done: command: {
    inherit name;
    src = sourceFor done;
    mifMayFail = true;
    buildPhase = "runHook preBuild\n${command}\nrunHook postBuild";
  };
  stages = [
    (early "definition" [ ] (commands.load (tasksOf (lower ++ goals))))
  ]
  ++ map (
    number:
    early "modules-${toString number}" (builtins.filter (module: module.stage <= number) lower) (
      commands.run (tasksOf (builtins.filter (module: module.stage == number) lower))
    )
  ) numbers
  ++ lib.optional (finalAttrs.buildPhase == buildPhase) { name = "compiled"; };

  # What happens after compiling is no part of a stage, so a package and its check share them all.
  later = lib.genAttrs [
    "checkPhase"
    "preCheck"
    "postCheck"
    "preInstall"
    "postInstall"
    "preFixup"
    "postFixup"
    "installCheckPhase"
    "allowedReferences"
    "allowedRequisites"
  ] (_: null);
  follow =
    previous: stage:
    finalAttrs.finalPackage.overrideAttrs (
      _:
      builtins.intersectAttrs finalAttrs later
      // stage
      // {
        name = "${arguments.pname or arguments.name}-${stage.name}";
        mifPrevious = previous;
        mifIsStage = true;
        mifIsBrief = plan.brief or false || stage.name == "definition";
        outputs = [ "out" ];
        doCheck = false;
        doInstallCheck = false;
        nativeCheckInputs = [ ];
        disallowedReferences = [ ];
        disallowedRequisites = [ ];
        postBuild = "mifEndStage";
        installPhase = "mifEndStage";
      }
    );
  # Only Linux's sandbox gives each build the same folder, which the tools' files name.
  isStaged =
    arguments.staged or true
    && isLocal
    && builtins.pathExists commandsFile
    && stdenvNoCC.buildPlatform.isLinux
    && "${finalAttrs.src}" == src;
  last = if isStaged then builtins.foldl' follow "" stages else "";
in
{
  inherit src;
  # The default phase would run a `configure` that the repository has for some other purpose.
  configurePhase = arguments.configurePhase or "runHook preConfigure; runHook postConfigure";
  mifOptional = builtins.toJSON plan.optional;
  mifPrevious = last;
  # A build that writes `$out` into its program would name the stage instead of the package.
  disallowedReferences = lib.optional (last != "") last ++ arguments.disallowedReferences or [ ];
}
