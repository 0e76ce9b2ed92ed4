{
  lib,
  makeSetupHook,
  writeText,
  buildPackages,
}:
makeSetupHook { name = "add-determinism-hook"; } (
  writeText "add-determinism-hook.sh" (
    import ../util/script.nix { inherit lib; } {
      mifNormalize = import ../util/python.nix { inherit (buildPackages) python3; } ./normalize_jars.py;
    } [ ./add-determinism.sh ]
  )
)
