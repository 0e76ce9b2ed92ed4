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
callPackage ../packaging/local-library.nix { } {
  builder = "publishMillJar";
  suffix = "mill-local-ivy";
  chooseTool = import ./choose.nix { inherit lib buildPackages mill fallbackMill; };
  publish = targets: builtins.concatStringsSep "\n" (map publish targets);
  test = (import ./commands.nix { inherit lib; }).run;
  propagatesTool = true;
} arguments
