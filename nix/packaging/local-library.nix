# What publishMillJar and publishSbtJar share: a derivation that keeps the local Ivy repository as $out/local.
{
  lib,
  buildPackages,
  callPackage,
  makeSetupHook,
  writeText,
  configure-mill-env-hook,
}:
{
  chooseTool,
  # The builder's name, and the end of its derivations' names.
  builder,
  suffix,
  # A function from the targets to the shell code that publishes them.
  publish,
  # The same for the tests.
  test,
  defaultTargets ? [ ],
  # Whether a build that takes the library gets its build tool too.
  propagatesTool ? false,
}:
let
  setupHook =
    name:
    { tool, finalPackage }:
    makeSetupHook
      {
        name = "${name}-setup-hook";
        propagatedBuildInputs = lib.optional propagatesTool tool ++ [ configure-mill-env-hook ];
      }
      (
        writeText "local-library.sh" (
          import ../util/script.nix { inherit lib; } { mifLibrary = finalPackage; } [ ./local-library.sh ]
        )
      );

  defaults =
    {
      name,
      src,
      lockFile,
      publishTargets ? defaultTargets,
      testTargets ? [ ],
      ...
    }:
    build: {
      name = "${name}-${suffix}";
      check = lib.optionalString (testTargets != [ ]) (test testTargets);
      build =
        if publishTargets == [ ] then
          throw "mif: ${builder} `${name}` has nothing to publish.\nName a module, as in `publishTargets = [ \"core\" ]`."
        else
          publish publishTargets;
      # Scaladoc's pages differ from one run to the next, and no build needs them.
      installPhase = ''
        runHook preInstall
        mkdir -p "$out"
        mv "$NIX_COURSIER_DIR/local" "$out/"
        find "$out/local" -path '*/docs/*.jar' -type f -delete
        # sbt fetches every file that a descriptor names.
        find "$out/local" -name ivy.xml -type f -exec sed -z -i 's|<artifact[^>]*type="doc"[^>]*/>||g' {} +
        runHook postInstall
        ${import ../results/keep.nix { inherit lib; inherit (buildPackages) python3; } "filled" "the build has published nothing to the local Ivy repository.\nName a module that publishes in `publishTargets`." ""}
      '';
      passthru.setupHook = setupHook name build;
    };
in
callPackage ./locked-derivation.nix { } {
  inherit chooseTool defaults;
  ownArguments = [
    "name"
    "publishTargets"
  ];
}
