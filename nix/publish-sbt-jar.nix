# Runs sbt's publishLocal, and keeps the local Ivy repository as $out/local.
{ lib, callPackage }:
let
  # "" is the root project, and "+" asks for every Scala version.
  command = target: if target == "" || target == "+" then "${target}publishLocal" else "${target}/publishLocal";
in
arguments:
callPackage ./lib/local-library.nix { } {
  builder = "publishSbtJar";
  suffix = "sbt-local-ivy";
  chooseTool = import ./lib/choose-sbt.nix;
  defaultTargets = [ "" ];
  test = (import ./lib/commands.nix { inherit lib; }).sbt.run;
  publish = targets: ''
    sbt ${lib.escapeShellArgs (map command targets)}
    ${builtins.readFile ./scripts/settle-published.sh}
  '';
} arguments
