# Packages an sbt project, and installs it with a wrapper in bin/.
{
  lib,
  callPackage,
  jre,
  coreutils,
  gawk,
  gnugrep,
  gnused,
}:
let
  inherit (import ./lib/commands.nix { inherit lib; }) sbt;
  steps =
    {
      # "" is the root project.
      project ? "",
      packager,
      mainClass,
      testTargets ? [ (lib.removePrefix "/" "${project}/test") ],
      ...
    }:
    {
      modules = [ project ];
      build = ''
        ${sbt.install}
        ${import ./lib/script.nix { inherit lib; } {
          mifProject = project;
          mifPackager = toString packager;
          mifMainClass = toString mainClass;
        } [ ./scripts/package-sbt.sh ]}
      '';
      check = sbt.run testTargets;
    };
in
arguments:
callPackage ./lib/application.nix { inherit jre; } {
  inherit steps;
  builder = "buildSbtApplication";
  packagers = [
    "assembly"
    "stage"
    "classpath"
  ];
  scriptTools = [
    coreutils
    gawk
    gnugrep
    gnused
  ];
  chooseTool = import ./lib/choose-sbt.nix;
  ownArguments = [ "project" ];
} arguments
