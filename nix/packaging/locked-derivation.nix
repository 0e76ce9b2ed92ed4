# What all builders share: a derivation with a lock's cache and its build tool.
{
  lib,
  stdenvNoCC,
  buildPackages,
  makeSetupHook,
  writeText,
  ivy-gather,
  add-determinism-hook,
}:
{
  # A function of `{ cache, jdk }`, which gives the build tool's package.
  chooseTool,
  # The builder's arguments that are not for mkDerivation, those of all builders aside.
  ownArguments,
  # A function of the user's arguments with the lock's cache as `mifCache`, and of `{ tool, finalPackage }`.
  # The user's are laid over its result. `build` and `check` there are shell code that leaves only files,
  # and `modules` are those that `build` makes, if not all.
  defaults,
}:
let
  script = import ../util/script.nix { inherit lib; };
  hook =
    name: variables: files:
    makeSetupHook { inherit name; } (writeText "${name}.sh" (script variables files));
  python = import ../util/python.nix { inherit (buildPackages) python3; };
  builderHook = hook "mif-builder-hook" {
    mifPrepare = python ./prepare_source.py;
    mifHistory = ./git-history.sh;
    mifPlaceholder = python ./placeholders.py;
    mifHanded = python ./handed_work.py;
    mifCompareModules = python ./compare_modules.py;
    mifRunTime = python ../programs/run_time.py;
    mifRefuseStages = python ../programs/refuse_stages.py;
    mifSystem = stdenvNoCC.buildPlatform.system;
  } [ ./prepare-source.sh ./placeholders.sh ./stage.sh ./check-facts.sh ../programs/run-time.sh ];
  libraryHook = library: hook "local-library" { mifLibrary = library; } [ ./local-library.sh ];
in
# A set, or a function of `finalAttrs`.
given:
stdenvNoCC.mkDerivation (
  finalAttrs:
  let
    own = ownArguments ++ [
      "lockFile"
      "projectDir"
      "testTargets"
      "planFile"
      "mifPlan"
      "staged"
      "localLibraries"
    ];
    arguments = lib.toFunction given (
      finalAttrs // builtins.intersectAttrs (lib.genAttrs own (_: null)) arguments
    );
    jdk = arguments.jdk.__spliced.buildHost or arguments.jdk or null;
    ivyCacheEnv = arguments.mifPlan.cache or (ivy-gather arguments.lockFile);
    tool = chooseTool {
      inherit jdk;
      cache = ivyCacheEnv;
    };
    base = defaults (arguments // { mifCache = ivyCacheEnv; }) {
      inherit tool;
      inherit (finalAttrs) finalPackage;
    };
    buildPhase = ''
      runHook preBuild
      if ! mifStageHasBuilt; then
        ${import ./on-handed-work.nix base.build}
      fi
      runHook postBuild
    '';
    build = if finalAttrs.buildPhase == buildPhase then base.build else null;
    plan =
      arguments.mifPlan or (import ./released-plan.nix { inherit lib; } {
        inherit arguments build;
        inherit (ivyCacheEnv) buildFiles;
        goals = base.modules or null;
      });
  in
  {
    inherit buildPhase;
    # Jars are all that these builds make, and their tools talk to themselves over the loopback interface.
    dontStrip = true;
    dontPatchELF = true;
    __darwinAllowLocalNetworking = true;
    checkPhase = ''
      runHook preCheck
      ${base.check}
      runHook postCheck
    '';
  }
  // builtins.removeAttrs base [
    "build"
    "check"
    "modules"
  ]
  // builtins.removeAttrs arguments own
  // lib.optionalAttrs (arguments ? jdk) { inherit jdk; }
  // lib.optionalAttrs (arguments ? planFile || arguments ? mifPlan) (
    import ./stages.nix { inherit lib stdenvNoCC; } {
      inherit
        plan
        arguments
        finalAttrs
        build
        ;
    }
  )
  # All of `src` has been made writable by then, which `sourceRoot` alone would not do.
  // lib.optionalAttrs (arguments ? projectDir) {
    postUnpack = ''
      sourceRoot=$sourceRoot/${lib.escapeShellArg arguments.projectDir}
      ${arguments.postUnpack or ""}
    '';
  }
  // {
    # The first JDK sets JAVA_HOME.
    nativeBuildInputs =
      lib.optional (jdk != null) jdk
      ++ [
        tool
        add-determinism-hook
        builderHook
      ]
      ++ arguments.nativeBuildInputs or [ ]
      ++ lib.optional (finalAttrs.gitTag or null != null || finalAttrs ? mifCommit) buildPackages.gitMinimal;
    buildInputs =
      [ ivyCacheEnv ] ++ map libraryHook arguments.localLibraries or [ ] ++ arguments.buildInputs or [ ];
    passthru = {
      inherit ivyCacheEnv;
      mifBuild = base.build;
    }
    // base.passthru or { }
    // arguments.passthru or { };
    meta = base.meta or { } // arguments.meta or { };
  }
)
