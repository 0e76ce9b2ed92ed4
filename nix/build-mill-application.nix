# Builds a module's assembly, and installs it with a wrapper in bin/.
{
  lib,
  callPackage,
  buildPackages,
  jre,
  mill,
  fallbackMill,
}:
let
  steps =
    {
      # "" is the root module.
      module,
      testTargets ? [ (lib.removePrefix "." "${module}.__.testCached") ],
      ...
    }:
    {
      # Only `show` tells where the result of any module's task is.
      buildPhase = ''
        runHook preBuild
        mill -i show ${lib.escapeShellArg (lib.removePrefix "." "${module}.assembly")} > "$NIX_BUILD_TOP/assembly.json"
        ${builtins.readFile ./scripts/find-assembly.sh}
        runHook postBuild
      '';
      checkPhase = ''
        runHook preCheck
        mill -i ${builtins.concatStringsSep " + " (map lib.escapeShellArg testTargets)}
        runHook postCheck
      '';
      install = ''
        install -Dm644 "$assembly" "$jar"
        start="$java -jar ''${jar@Q}"
      '';
    };
in
arguments:
callPackage ./lib/application.nix { inherit jre; } {
  inherit steps;
  chooseTool =
    build:
    import ./lib/choose-mill.nix { inherit lib buildPackages; } (build // { inherit mill fallbackMill; });
  ownArguments = [ "module" ];
} arguments
