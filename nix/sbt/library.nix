# Runs sbt's publishLocal, and keeps the local Ivy repository as $out/local.
{ lib, callPackage }:
let
  # "" is the root project, and "+" asks for every Scala version.
  command = target: if target == "" || target == "+" then "${target}publishLocal" else "${target}/publishLocal";
in
arguments:
callPackage ../packaging/local-library.nix { } {
  builder = "publishSbtJar";
  suffix = "sbt-local-ivy";
  chooseTool = import ./choose.nix;
  defaultTargets = [ "" ];
  test = (import ./commands.nix { inherit lib; }).run;
  publish = targets: ''
    sbt ${lib.escapeShellArgs (map command targets)}
    ${builtins.readFile ./settle-published.sh}
  '';
} arguments
