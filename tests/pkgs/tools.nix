# The packages.
{ lib, crossSystem }:
final:
let
  empty = name: final.runCommand name { } ''mkdir "$out"'';
  # Nothing of another system can run here.
  host =
    name: if crossSystem == null then import ./host-package.nix name else empty "${name}-${crossSystem}";
  jdk = name: host name // { home = "${host name}/lib/openjdk"; };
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
  "curl"
  "git"
  "glibc"
  "patchelf"
  "python3"
  "unzip"
  "zlib"
] host
// lib.genAttrs [
  "coreutils"
  "gawk"
  "gnugrep"
  "gnused"
] (_: host "base-tools")
// {
  libgcc = host "gcc-lib";
  runtimeShell = "${host "base-tools"}/bin/bash";
  jre = final.jdk;
  jdk = jdk "openjdk";
  # Only its name and its path are those of another JDK.
  jdk25 = jdk "other-openjdk";
  mill = final.callPackage ./mill.nix { };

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
