# stdenv, fetchurl and the trivial builders, reduced to their documented behaviour.
{ lib, system }:
final:
let
  platform = {
    inherit system;
    canExecute = _: true;
  };
  mkDerivation =
    given:
    let
      attrs = if builtins.isFunction given then given (attrs // { finalPackage = package; }) else given;
      derived = derivation (
        builtins.removeAttrs attrs [
          "passthru"
          "meta"
          "env"
        ]
        // attrs.env or { }
        // {
          inherit system;
          name = attrs.name or "${attrs.pname}-${attrs.version}";
          builder = "/bin/bash";
          args = [
            "-c"
            "source $stdenv/setup; genericBuild"
          ];
          stdenv = ./stdenv;
        }
      );
      package =
        derived
        // {
          passthru = attrs.passthru or { };
          meta = attrs.meta or { };
        }
        // attrs.passthru or { };
    in
    package;
in
{
  callPackage =
    file: arguments:
    let
      f = if builtins.isFunction file then file else import file;
    in
    lib.makeOverridable f (builtins.intersectAttrs (builtins.functionArgs f) final // arguments);
  buildPackages = final;

  stdenv = final.stdenvNoCC;
  stdenvNoCC = {
    inherit mkDerivation;
    buildPlatform = platform;
    hostPlatform = platform;
  };

  runCommand =
    name: attrs: buildCommand:
    mkDerivation ({ inherit name buildCommand; } // attrs);
  writeText = name: text: final.runCommand name { inherit text; } ''printf %s "$text" > "$out"'';
  mkShell =
    attrs:
    final.runCommand "nix-shell" (
      attrs // { nativeBuildInputs = attrs.packages or [ ] ++ attrs.nativeBuildInputs or [ ]; }
    ) "touch $out";
  makeSetupHook =
    {
      name,
      propagatedBuildInputs ? [ ],
    }:
    script:
    final.runCommand name { propagated = propagatedBuildInputs; } ''
      install -Dm644 ${script} "$out/nix-support/setup-hook"
      echo "$propagated" > "$out/nix-support/propagated-build-inputs"
    '';

  # It has no `tryDownload`, so an old lock builds only if mif supplies its own.
  fetchurl =
    {
      url,
      hash,
      name ? baseNameOf url,
      recursiveHash ? false,
      downloadToTemp ? false,
      postFetch ? "",
      curlOptsList ? [ ],
      passthru ? { },
    }:
    final.runCommand name
      {
        inherit url postFetch passthru;
        outputHash = hash;
        outputHashAlgo = "sha256";
        outputHashMode = if recursiveHash then "recursive" else "flat";
        impureEnvVars = lib.fetchers.proxyImpureEnvVars ++ [ "NIX_MIRRORS_maven" ];
      }
      ''
        downloadedFile=${if downloadToTemp then "$TMPDIR/file" else "$out"}
        export CURL_CA_BUNDLE=${final.cacert}/etc/ssl/certs/ca-bundle.crt
        curl --silent --show-error --fail --location --globoff ${lib.escapeShellArgs curlOptsList} \
          --output "$downloadedFile" "''${url/#mirror:\/\/maven\//''${NIX_MIRRORS_maven-}}"
        runHook postFetch
      '';
}
