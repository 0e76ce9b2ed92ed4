# The packages.
{ lib, crossSystem }:
final:
let
  empty = name: final.runCommand name { } ''mkdir "$out"'';
  # Nothing of another system can run here.
  host =
    name: if crossSystem == null then import ./host-package.nix name else empty "${name}-${crossSystem}";
  program = name: mainProgram: host name // { meta = { inherit mainProgram; }; };

  versions = builtins.fromJSON (builtins.readFile ./versions.json);
  jdk =
    pname: version:
    let
      package = program "${pname}-${version}" "java";
    in
    package
    // {
      inherit pname version;
      home = "${package}/lib/openjdk";
    };
  jdks = lib.concatMapAttrs (major: version: {
    "jdk${major}" = jdk "openjdk" version;
    "jdk${major}_headless" = jdk "openjdk-headless" version;
  }) versions.openjdk;
in
# These are only named, by the flake's shell and checks and by the benchmarks.
lib.genAttrs [
  "cargo"
  "clippy"
  "maven"
  "nixfmt-tree"
  "rustc"
  "rustfmt"
  "shellcheck"
] empty
// lib.genAttrs [
  "cacert"
  "coreutils"
  "diffutils"
  "findutils"
  "glibc"
  "zlib"
] host
// builtins.mapAttrs program {
  bash = "bash";
  bzip2 = "bzip2";
  curl = "curl";
  file = "file";
  gawk = "gawk";
  git = "git";
  gnugrep = "grep";
  gnumake = "make";
  gnused = "sed";
  gnutar = "tar";
  gzip = "gzip";
  patch = "patch";
  patchelf = "patchelf";
  perl = "perl";
  python3 = "python3";
  unzip = "unzip";
  which = "which";
  xz = "xz";
}
// jdks
// lib.genAttrs [ "jdk23" "jdk23_headless" "jdk24" "jdk24_headless" ] (
  name: throw "${name} was removed as it has reached its end of life"
)
// {
  libgcc = host "gcc-lib";
  gcc = program "gcc-wrapper" "gcc";
  verilator = host "verilator-${versions.verilator}" // {
    version = versions.verilator;
  };
  gitMinimal = program "git-minimal" "git";
  runtimeShell = "${host "bash"}/bin/bash";
  jdk = final.jdk21;
  jdk_headless = final.jdk21_headless;
  jre = final.jdk;
  jre_headless = final.jdk_headless;
  mill = final.callPackage ./mill.nix { };
  scala-cli = final.callPackage ./scala-cli.nix {
    version = versions.scala-cli;
    jar = "${host "scala-cli-jar"}/scala-cli.jar";
  };

  # Apart from the rest, because only a test that asks for them has them in its store.
  toolchains = import ./toolchains.nix { inherit lib host; } final;

  installShellFiles = final.makeSetupHook { name = "install-shell-files"; } ./install-shell-files.sh;

  rustPlatform.importCargoLock.override = _: { lockFile }: lockFile;
  # It compiles nothing, and installs the mif that the tests have built.
  rustPlatform.buildRustPackage =
    attrs:
    final.stdenv.mkDerivation (
      attrs
      // {
        installPhase = ''
          cmp Cargo.lock "$cargoDeps"
          cp -R --no-preserve=mode ${host "mif-under-test"} "$out"
          chmod +x "$out/bin/mif"
          runHook postInstall
        '';
      }
    );
}
