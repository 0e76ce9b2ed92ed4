# What mifProject does differently for each build tool. A project's copy of the library may have only its own.
{ lib, pkgs, ... }:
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
  scala-cli = {
    commands = rec {
      jars = _: "scala-cli --power package --library . -o app.jar";
      run = _: "scala-cli --power test .";
      runAlone = run;
    };
    choose = { cache, jdk }: cache.launcher.override { jre = jdk; };
  };
}
