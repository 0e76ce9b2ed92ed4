# What publishMillJar and buildMillApplication share: a derivation with a lock's cache and a Mill.
{
  lib,
  stdenvNoCC,
  ivy-gather,
  add-determinism-hook,
  mill,
  fallbackMill,
}:
# `defaults` is a function of `{ mill, finalPackage }`. The user's `arguments` are laid over its result.
lockFile: defaults: arguments:
let
  ivyCacheEnv = ivy-gather lockFile;
  chosenMill =
    if mill != null then
      mill
    else if ivyCacheEnv.hasMill || fallbackMill == null then
      ivyCacheEnv.mill
    else
      fallbackMill;
in
stdenvNoCC.mkDerivation (
  finalAttrs:
  let
    base = defaults {
      mill = chosenMill;
      inherit (finalAttrs) finalPackage;
    };
  in
  {
    # Jars are all that these builds make, and Mill talks to itself over the loopback interface.
    dontStrip = true;
    dontPatchELF = true;
    __darwinAllowLocalNetworking = true;
  }
  // base
  // arguments
  // {
    nativeBuildInputs = [
      chosenMill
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
