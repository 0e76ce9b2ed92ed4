# mifProject: the packages, the check and the development shell of a project. docs/project.md describes it.
{ lib, pkgs }:
{
  src,
  self ? { },
  overrides ? { },
  packages ? { },
}:
let
  toExclude = "To leave files out, use `exclude` in mif.toml.";
  warnOfSource = lib.warnIf (
    overrides ? src && !overrides.src ? drvPath
  ) "mif: `overrides.src` turns the stages off, so every edit compiles everything. ${toExclude}";
  plan = warnOfSource (import ./plan.nix { inherit lib pkgs; }) {
    src = if builtins.isPath src then src else throw "mif: the `src` of mifProject has to be a path.\nWrite `src = ./.;`, and pass a flake as `self`. ${toExclude}";
    self = if self == null then { } else self;
    lockFile = overrides.lockFile or null;
  };
  inherit (plan) facts choices tool graph;
  inherit (tool) commands;

  shipped = lib.filterAttrs (_: module: module ? package) graph.modules;
  moduleOf = lib.mapAttrs' (name: module: lib.nameValuePair module.package name) shipped;
  published = builtins.attrNames (lib.filterAttrs (_: module: module.publishes or false) graph.modules);
  # A jar is of no use without those that it needs, which need not ship on their own.
  withJar = lib.filterAttrs (_: module: module ? package || module.jarOnly or false) graph.modules;
  packed = builtins.filter (name: withJar ? ${name} || graph.modules.${name}.sources != [ ] && !graph.modules.${name} ? test) (
    graph.closure (builtins.attrNames withJar)
  );
  goalsOf = builtins.mapAttrs (_: lib.toList) moduleOf // {
    library = if published == [ ] then packed else published;
  };

  chain = import ../packaging/chain.nix { inherit lib; } {
    inherit graph commands;
    sourceFor = plan.sources.forModules;
    count = choices.stages;
    goals = builtins.concatLists (builtins.attrValues goalsOf);
    main.goals = goalsOf.${choices.default} or [ ];
    main.build = built.${choices.default}.mifBuild or "";
  };

  merge =
    old: new:
    old
    // builtins.mapAttrs (
      name: value:
      if name == "env" then
        old.env or { } // value
      else if lib.hasSuffix "Inputs" name || name == "localLibraries" then
        old.${name} or [ ] ++ value
      else
        value
    ) new;
  # In `overrides`, each of these reaches only the builder that has it.
  ofApplications = import ../packaging/application-arguments.nix;
  ofPublishing = [ "publishTargets" ];
  ofJars = [ "command" "testCommand" ];

  # Calls a builder with the project's arguments, then `own`, then the user's.
  call =
    builder:
    {
      own,
      foreign,
      goals,
      ends,
      user ? { },
      hasTests ? false,
      # Whether the build or its result runs the project's code, as a library's does not.
      runsCode ? true,
      # How many jars its own `command` makes, if it has one.
      jarCount ? null,
    }:
    let
      given = merge (builtins.removeAttrs overrides foreign) user;
      refusal = builtins.concatStringsSep "\n" (
        plan.inputs.refusals given ++ lib.optionals runsCode (plan.inputs.lacksToRun given)
      );
      isStaged = plan.isStaged && !given ? src;
      mifPlan = {
        inherit (chain) stages;
        cache = if user ? lockFile then pkgs.ivy-gather user.lockFile else plan.cache;
        ends = lib.optionals (isStaged && refusal == "") ends;
        sourceFor =
          needs:
          if given ? src then
            { inherit (given) src; placeholders = ""; }
          else
            plan.sources.forPackage (needs // { isWhole = needs.isWhole || !isStaged; hasTests = needs.hasTests || hasTests; });
        isShared = true;
        attributes = plan.attributes // {
          mifRefusal = refusal;
          mifFilled = lib.concatLines (plan.lostBy goals);
        }
        // lib.optionalAttrs (jarCount != null && !given ? command) { mifJarCount = jarCount; };
      };
      common =
        plan.inputs.arguments
        // lib.optionalAttrs (facts ? subfolder) { projectDir = facts.subfolder; }
        // {
          inherit src mifPlan;
          inherit (plan) version;
          lockFile = plan.lock;
          nativeCheckInputs = lib.optional hasChisel pkgs.buildPackages.chisel-simulator;
        };
    in
    builder (merge (common // own) given);
  hasChisel = builtins.any (path: builtins.match ".*/chisel3?_[^/]*" path != null) (
    builtins.attrNames plan.cache.lockedFiles
  );

  userOf = attribute: merge (lib.optionalAttrs (attribute == choices.default) packages.default or { }) packages.${attribute} or { };
  # What `call` has to know of the package with this attribute.
  ofPackage = attribute: {
    goals = goalsOf.${attribute};
    ends = if attribute == choices.default then [ "compiled" ] else chain.endsFor goalsOf.${attribute};
    user = userOf attribute;
  };
  application =
    attribute: more:
    let
      chosen = choices.packages.${attribute} or { };
    in
    call tool.application (ofPackage attribute // {
      foreign = ofPublishing ++ ofJars;
      user = userOf attribute // more;
      own = {
        pname = if attribute == choices.default then choices.name else attribute;
        ${tool.moduleArgument} = moduleOf.${attribute};
        packager = chosen.packager or "classpath";
        mainClassOptional = true;
        callerWins = false;
      }
      // lib.optionalAttrs (!(overrides // userOf attribute) ? jdk) { inherit (plan.inputs) jre; }
      // lib.optionalAttrs (chosen ? main-class) { fallbackMainClass = chosen.main-class; }
      // lib.optionalAttrs (chosen ? writes) { inherit (chosen) writes; };
    });
  ofLibrary = ofPackage "library" // { runsCode = false; };
  inFurtherVersions = name: map (version: commands.targetIn version graph.modules.${name}) graph.modules.${name}.scalaVersions or [ ];
  library =
    if published != [ ] then
      call tool.publish (ofLibrary // {
        foreign = ofApplications ++ ofJars;
        own.name = choices.name;
        own.publishTargets = published ++ builtins.concatMap inFurtherVersions published;
      })
    else if packed == [ ] && commands ? ask then
      refused "mif: the build has no module to package.\nIf it has one now, run in the project: mif run"
    else
      call (pkgs.buildLockedJars.override { chooseTool = tool.choose; }) (ofLibrary // {
        foreign = ofApplications ++ ofPublishing;
        jarCount = builtins.length packed;
        own.pname = choices.name;
        own.command = commands.jars (lib.genAttrs packed (name: graph.modules.${name}));
      });
  built = builtins.mapAttrs (attribute: _: application attribute { }) moduleOf // { inherit library; };

  refused = message: pkgs.runCommand choices.name { inherit message; } ''echo "$message" >&2; exit 1'';
  strangers = builtins.attrNames (builtins.removeAttrs packages ([ "default" ] ++ builtins.attrNames offered));
  known = "The packages are: ${toString (lib.take 20 (builtins.attrNames offered))}";

  tests = import ./tests.nix { inherit lib; } {
    inherit
      graph
      facts
      choices
      commands
      ;
  };
  check =
    name: command: reach:
    call (pkgs.callPackage ../results/check.nix { } {
      inherit command;
      chooseTool = tool.choose;
      name = "${choices.name}-${name}";
    }) (reach // { own = { }; foreign = ofApplications ++ ofPublishing ++ [ "command" ]; });
  ofTests = arguments: arguments.testCommand or (if arguments ? testTargets then commands.run arguments.testTargets else tests.command);
  checks = made.checks // builtins.mapAttrs inOtherScala tests.further // {
    default = check "tests" ofTests {
      goals = tests.names;
      ends = chain.endsFor (graph.closure tests.names);
    };
  };
  inOtherScala =
    name: further:
    check name (_: further.command) {
      goals = further.names;
      ends = [ "definition" ];
    };

  made = import ./made.nix { inherit lib pkgs; } {
    inherit plan call check application moduleOf userOf refused;
    inherit (chain) endsFor;
    foreign = ofApplications ++ ofPublishing ++ ofJars;
  };
  offered = built // made.packages;
in
{
  packages = lib.warnIf (strangers != [ ]) "mif: mifProject has overrides for `${toString strangers}`, which is no package. ${known}" offered // {
    default = offered.${choices.default} or (refused "mif: the `default` of mif.toml is `${choices.default}`, which is no package. ${known}\nCorrect it, and then run in the project: mif run");
  };
  inherit checks;
  devShells.default = import ./shell.nix { inherit pkgs; } {
    inherit plan overrides src;
    check = checks.default;
  };
}
