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
  sbt = import ./commands.nix { inherit lib; };
  steps =
    _:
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
        ${import ../util/script.nix { inherit lib; } {
          mifOptions = ./options.sh;
          mifProject = project;
          mifPackager = toString packager;
          mifMainClass = toString mainClass;
        } [ ./package.sh ]}
      '';
      check = sbt.run testTargets;
    };
in
arguments:
callPackage ../packaging/application.nix { inherit jre; } {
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
  chooseTool = import ./choose.nix;
  ownArguments = [ "project" ];
} arguments
