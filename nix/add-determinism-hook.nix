{
  lib,
  makeSetupHook,
  writeText,
  buildPackages,
}:
makeSetupHook { name = "add-determinism-hook"; } (
  writeText "add-determinism-hook.sh" (
    import ./lib/script.nix { inherit lib; } {
      mifProgram = "${buildPackages.mill-ivy-fetcher}/bin/mif";
    } [ ./hooks/add-determinism.sh ]
  )
)
