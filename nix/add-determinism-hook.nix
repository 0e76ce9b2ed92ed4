{
  lib,
  makeSetupHook,
  writeText,
  buildPackages,
}:
makeSetupHook { name = "add-determinism-hook"; } (
  writeText "add-determinism-hook.sh" (
    import ./lib/script.nix { inherit lib; } {
      mifNormalize = import ./lib/python.nix { inherit (buildPackages) python3; } "normalize_jars";
    } [ ./hooks/add-determinism.sh ]
  )
)
