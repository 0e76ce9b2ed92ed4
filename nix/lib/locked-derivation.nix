# What all builders share: a derivation with a lock's cache and its build tool.
{
  lib,
  stdenvNoCC,
  ivy-gather,
  add-determinism-hook,
}:
{
  # A function of `{ cache, jdk }`, which gives the build tool's package.
  chooseTool,
  # The builder's arguments that are not for mkDerivation, `lockFile` and `projectDir` aside.
  ownArguments,
  # A function of the user's arguments and `{ tool, finalPackage }`. The user's are laid over its result.
  defaults,
}:
# A set, or a function of `finalAttrs`.
given:
stdenvNoCC.mkDerivation (
  finalAttrs:
  let
    own = ownArguments ++ [
      "lockFile"
      "projectDir"
    ];
    arguments = lib.toFunction given (
      finalAttrs // builtins.intersectAttrs (lib.genAttrs own (_: null)) arguments
    );
    jdk = arguments.jdk.__spliced.buildHost or arguments.jdk or null;
    ivyCacheEnv = ivy-gather arguments.lockFile;
    tool = chooseTool {
      inherit jdk;
      cache = ivyCacheEnv;
    };
    base = defaults arguments {
      inherit tool;
      inherit (finalAttrs) finalPackage;
    };
  in
  {
    # Jars are all that these builds make, and their tools talk to themselves over the loopback interface.
    dontStrip = true;
    dontPatchELF = true;
    __darwinAllowLocalNetworking = true;
  }
  // base
  // builtins.removeAttrs arguments own
  // lib.optionalAttrs (arguments ? jdk) { inherit jdk; }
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
      ]
      ++ arguments.nativeBuildInputs or [ ];
    buildInputs = [ ivyCacheEnv ] ++ arguments.buildInputs or [ ];
    passthru = {
      inherit ivyCacheEnv;
    }
    // base.passthru or { }
    // arguments.passthru or { };
    meta = base.meta or { } // arguments.meta or { };
  }
)
