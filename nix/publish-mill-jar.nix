# Runs publishLocal, and keeps the local Ivy repository as $out/local.
{
  lib,
  callPackage,
  makeSetupHook,
  writeText,
  configure-mill-env-hook,
  mill,
  fallbackMill,
}:
let
  publish = target: "mill -i ${lib.escapeShellArg (lib.removePrefix "." "${target}.publishLocal")}";

  setupHook =
    name:
    { mill, finalPackage }:
    makeSetupHook
      {
        name = "${name}-setup-hook";
        propagatedBuildInputs = [
          mill
          configure-mill-env-hook
        ];
      }
      (
        writeText "local-library.sh" (
          import ./lib/script.nix { inherit lib; } { mifLibrary = finalPackage; } [ ./hooks/local-library.sh ]
        )
      );

  defaults =
    {
      name,
      src,
      lockFile,
      publishTargets,
      ...
    }:
    build: {
      name = "${name}-mill-local-ivy";
      buildPhase =
        if publishTargets == [ ] then
          throw "mif: publishMillJar `${name}` has nothing to publish.\nName a module, as in `publishTargets = [ \"core\" ]`."
        else
          ''
            runHook preBuild
            ${builtins.concatStringsSep "\n" (map publish publishTargets)}
            runHook postBuild
          '';
      # Scaladoc's pages differ from one run to the next, and no build needs them.
      installPhase = ''
        runHook preInstall
        mkdir -p "$out"
        mv "$NIX_COURSIER_DIR/local" "$out/"
        find "$out/local" -path '*/docs/*.jar' -type f -delete
        runHook postInstall
      '';
      passthru.setupHook = setupHook name build;
    };
in
arguments:
callPackage ./lib/mill-derivation.nix { inherit mill fallbackMill; } {
  inherit defaults;
  ownArguments = [
    "name"
    "publishTargets"
  ];
} arguments
