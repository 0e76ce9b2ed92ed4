# Runs sbt's publishLocal, and keeps the local Ivy repository as $out/local.
{ lib, callPackage }:
let
  # "" is the root project, and "+" asks for every Scala version.
  command = target: if target == "" || target == "+" then "${target}publishLocal" else "${target}/publishLocal";
  # `++` would leave the projects that lack the next version at this one, so each version gets a new sbt.
  versionOf = target: toString (builtins.match "[+][+] *([^ ]+) .*" target);
  runs = targets: map (version: builtins.filter (target: versionOf target == version) targets) (lib.unique (map versionOf targets));
in
arguments:
callPackage ../packaging/local-library.nix { } {
  builder = "publishSbtJar";
  suffix = "sbt-local-ivy";
  chooseTool = import ./choose.nix;
  defaultTargets = [ "" ];
  test = (import ./commands.nix { inherit lib; }).run;
  publish = targets: ''
    ${lib.concatMapStringsSep "\n" (same: "sbt ${lib.escapeShellArgs (map command same)}") (runs targets)}
    ${builtins.readFile ./settle-published.sh}
  '';
} arguments
