# The stdenvs, fetchurl and the trivial builders, reduced to their documented behaviour.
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
    isDarwin = lib.hasSuffix "-darwin" system;
    isx86_64 = lib.hasPrefix "x86_64-" system;
    isAarch64 = lib.hasPrefix "aarch64-" system;
    canExecute = other: other.system == system;
  };
  # In a cross build, `callPackage` hands out packages that know their twin for the build machine.
  splice =
    name: value:
    if isCross && value ? outPath then
      value // { __spliced.buildHost = final.buildPackages.${name}; }
    else
      value;
  stdenvWith =
    compilers:
    import ./stdenv.nix {
      inherit lib compilers;
      buildPlatform = platform system;
      hostPlatform = platform (if isCross then crossSystem else system);
    };
  script =
    name: destination: text:
    final.runCommand name { text = "#!${final.runtimeShell}\n${text}\n"; } ''
      printf %s "$text" > script
      bash -n script
      install -D script "${destination}"
    '';
  shellWith =
    stdenv: attrs:
    let
      others = attrs.inputsFrom or [ ];
      merged =
        kind: attrs.${kind} or [ ] ++ lib.subtractLists others (lib.flatten (builtins.catAttrs kind others));
    in
    stdenv.mkDerivation (
      {
        name = "nix-shell";
        phases = [ "buildPhase" ];
        buildPhase = "export > $out";
      }
      // builtins.removeAttrs attrs [
        "inputsFrom"
        "packages"
      ]
      // lib.genAttrs [ "buildInputs" "propagatedBuildInputs" "propagatedNativeBuildInputs" ] merged
      // {
        nativeBuildInputs = attrs.packages or [ ] ++ merged "nativeBuildInputs";
        shellHook = lib.concatStringsSep "\n" (builtins.catAttrs "shellHook" (lib.reverseList others ++ [ attrs ]));
      }
    );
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

  stdenv = stdenvWith [ final.gcc ] // {
    cc = final.gcc // {
      libc = final.glibc;
      cc.lib = final.libgcc;
      bintools.dynamicLinker = "${final.glibc}/lib/${
        if system == "aarch64-linux" then "ld-linux-aarch64.so.1" else "ld-linux-x86-64.so.2"
      }";
    };
  };
  stdenvNoCC = stdenvWith [ ];

  runCommand =
    name: attrs: buildCommand:
    final.stdenvNoCC.mkDerivation ({ inherit name buildCommand; } // attrs);
  writeText = name: text: final.runCommand name { inherit text; } ''printf %s "$text" > "$out"'';
  writeShellScript = name: text: script name "$out" text;
  writeShellScriptBin = name: text: script name "$out/bin/${name}" text // { meta.mainProgram = name; };
  mkShell = shellWith final.stdenv;
  mkShellNoCC = shellWith final.stdenvNoCC;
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
