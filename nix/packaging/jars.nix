# Runs a command of the lock's build tool, and installs the jars that it has made in share/java.
{
  lib,
  callPackage,
  buildPackages,
  chooseTool ? { cache, jdk }: if jdk == null then cache.launcher else cache.launcher.override { jre = jdk; },
}:
arguments:
callPackage ./locked-derivation.nix { } {
  inherit chooseTool;
  ownArguments = [
    "command"
    "testCommand"
  ];
  defaults =
    {
      command,
      testCommand ? "",
      ...
    }:
    { tool, ... }:
    {
      build = command;
      check = testCommand;
      installPhase = ''
        runHook preInstall
        mifTool=${tool.pname or "mill"}
        ${builtins.readFile ./install-jars.sh}
        runHook postInstall
        ${import ../results/keep.nix { inherit lib; inherit (buildPackages) python3; } "filled" "the command has made no jar in the build tool's usual places, so the package would be empty.\nGive buildLockedJars a `command` that packages a module, or an `installPhase` that copies its result." ""}
      '';
    };
} arguments
