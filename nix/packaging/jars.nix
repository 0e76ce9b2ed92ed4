# Runs a command of the lock's build tool, and installs the jars that it has made in share/java.
{
  callPackage,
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
      '';
    };
} arguments
