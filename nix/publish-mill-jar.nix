# Runs Mill's publishLocal, and keeps the local Ivy repository as $out/local.
{
  lib,
  callPackage,
  buildPackages,
  mill,
  fallbackMill,
}:
let
  publish = target: "mill -i ${lib.escapeShellArg (lib.removePrefix "." "${target}.publishLocal")}";
in
arguments:
callPackage ./lib/local-library.nix { } {
  builder = "publishMillJar";
  suffix = "mill-local-ivy";
  chooseTool =
    build:
    import ./lib/choose-mill.nix { inherit lib buildPackages; } (build // { inherit mill fallbackMill; });
  publish = targets: builtins.concatStringsSep "\n" (map publish targets);
  test = (import ./lib/commands.nix { inherit lib; }).mill.run;
  propagatesTool = true;
} arguments
