# stdenv, fetchurl and the trivial builders, reduced to their documented behaviour.
{
  lib,
  system,
  crossSystem,
}:
final:
let
  isCross = crossSystem != null;
  platform = system: {
    inherit system;
    isLinux = lib.hasSuffix "-linux" system;
    canExecute = other: other.system == system;
  };
  # In a cross build, `callPackage` hands out packages that know their twin for the build machine.
  splice =
    name: value:
    if isCross && value ? outPath then
      value // { __spliced.buildHost = final.buildPackages.${name}; }
    else
      value;
  tools = import ./host-package.nix "base-tools";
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
          # `nix develop` reads this.
          outputs = [ "out" ];
          builder = "${tools}/bin/bash";
          args = [
            "-c"
            "source $stdenv/setup; genericBuild"
          ];
          stdenv = ./stdenv;
          initialPath = tools;
          # nixpkgs' glibc finds its C.UTF-8 by itself.
          LOCPATH = "${import ./host-package.nix "glibc"}/lib/locale";
          strictDeps = attrs.strictDeps or isCross;
          nativeBuildInputs = map (input: input.__spliced.buildHost or input) attrs.nativeBuildInputs or [ ];
        }
      );
      package =
        derived
        // {
          passthru = attrs.passthru or { };
          meta = attrs.meta or { };
          overrideAttrs =
            changes:
            mkDerivation (
              finalAttrs:
              let
                old = lib.toFunction given finalAttrs;
              in
              old // changes old
            );
        }
        // attrs.passthru or { };
    in
    package;
in
{
  path = ./.;

  callPackage =
    file: arguments:
    let
      f = if builtins.isFunction file then file else import file;
    in
    lib.makeOverridable f (
      builtins.mapAttrs splice (builtins.intersectAttrs (builtins.functionArgs f) final) // arguments
    );

  stdenv = final.stdenvNoCC // {
    cc = {
      libc = final.glibc;
      cc.lib = final.libgcc;
      bintools.dynamicLinker = "${final.glibc}/lib/${
        if system == "aarch64-linux" then "ld-linux-aarch64.so.1" else "ld-linux-x86-64.so.2"
      }";
    };
  };
  stdenvNoCC = {
    inherit mkDerivation;
    buildPlatform = platform system;
    hostPlatform = platform (if isCross then crossSystem else system);
  };

  runCommand =
    name: attrs: buildCommand:
    mkDerivation ({ inherit name buildCommand; } // attrs);
  writeText = name: text: final.runCommand name { inherit text; } ''printf %s "$text" > "$out"'';
  mkShell =
    attrs:
    let
      merged = kind: builtins.concatMap (from: from.${kind} or [ ]) ([ attrs ] ++ attrs.inputsFrom or [ ]);
    in
    final.runCommand "nix-shell" (
      builtins.removeAttrs attrs [ "inputsFrom" ]
      // {
        nativeBuildInputs = attrs.packages or [ ] ++ merged "nativeBuildInputs";
        buildInputs = merged "buildInputs";
      }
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

  # It has no `tryDownload`, so an old lock builds only if mif supplies its own. Like nixpkgs', it
  # trusts the hash and checks no certificate.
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
        nativeBuildInputs = [ final.buildPackages.curl ];
        outputHash = hash;
        outputHashAlgo = "sha256";
        outputHashMode = if recursiveHash then "recursive" else "flat";
        impureEnvVars = lib.fetchers.proxyImpureEnvVars ++ [ "NIX_MIRRORS_maven" ];
      }
      ''
        downloadedFile=${if downloadToTemp then "$TMPDIR/file" else "$out"}
        curl=(curl --silent --show-error --insecure --globoff ${lib.escapeShellArgs curlOptsList})
        "''${curl[@]}" --fail --location \
          --output "$downloadedFile" "''${url/#mirror:\/\/maven\//''${NIX_MIRRORS_maven-}}"
        runHook postFetch
      '';
}
