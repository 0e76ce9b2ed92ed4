# What mifProject does differently for each build tool. A project's copy of the library may have only its own.
{ lib, pkgs, facts }:
{
  mill = {
    commands = import ../mill/commands.nix { inherit lib; };
    choose = import ../mill/choose.nix {
      inherit lib;
      inherit (pkgs) buildPackages;
      mill = null;
      fallbackMill = pkgs.buildPackages.mill or null;
    };
    application = pkgs.buildMillApplication;
    moduleArgument = "module";
    publish = pkgs.publishMillJar;
  };
  sbt = {
    commands = import ../sbt/commands.nix { inherit lib; };
    choose = import ../sbt/choose.nix;
    application = pkgs.buildSbtApplication;
    moduleArgument = "project";
    publish = pkgs.publishSbtJar;
  };
  scala-cli = rec {
    commands = import ../scala-cli/commands.nix { inherit lib; inherit (pkgs) buildPackages; } facts.modules;
    choose = import ../scala-cli/choose.nix { inherit lib; inherit (pkgs) buildPackages; };
    application = import ../scala-cli/application.nix { inherit pkgs commands choose; };
    moduleArgument = "module";
  };
}
