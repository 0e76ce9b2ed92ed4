# docs/nix.md describes each attribute.
final: prev:
let
  # A project's copy of this library has only the folders that the project can use.
  from =
    folder: name:
    if builtins.pathExists (./. + "/${folder}/${name}.nix") then
      final.callPackage (./. + "/${folder}/${name}.nix")
    else if folder == "package" then
      throw "mif: this copy of the Nix library does not hold mif itself. Take it from mif's flake."
    else
      throw "mif: this copy of the Nix library has no builders for ${folder}.\nRun: mkdir nix/mif/${folder}; mif init --update; git add nix/mif";
  # `mill = null` stands for the lock's own Mill. `.override { mill = ...; }` picks another.
  mills = {
    mill = null;
    fallbackMill = final.buildPackages.mill or null;
  };
in
{
  mill-ivy-fetcher = from "package" "package" { };

  ivy-gather = from "environment" "ivy-gather" { defaultMirrors = { }; };
  mkMavenRepository = from "environment" "maven-repository" { };
  configure-mill-env-hook = from "environment" "configure-mill-env-hook" { };
  mill-ivy-env-shell-hook = import ./util/script.nix { inherit (final) lib; } {
    mifMillBuildFiles = toString (import ./util/lines.nix ./environment/mill-build-files.txt);
  } [ ./environment/shell.sh ];

  publishMillJar = from "mill" "library" mills;
  buildMillApplication = from "mill" "application" mills;
  publishSbtJar = from "sbt" "library" { };
  buildSbtApplication = from "sbt" "application" { };
  buildLockedJars = from "packaging" "jars" { };
  mifProject = from "project" "project" { pkgs = final; };

  chisel-simulator = from "programs" "chisel-simulator" { };
  add-determinism-hook = from "programs" "add-determinism-hook" { };
  addDeterminismHook = final.add-determinism-hook;
}
