# Packages, as links to the host's programs.
final:
let
  host =
    name: final.runCommand name { } ''mkdir -p "$out/bin"; ln -s "/usr/bin/${name}" "$out/bin/"'';
in
(import ./lib.nix).genAttrs [
  "cargo"
  "clippy"
  "curl"
  "maven"
  "nixfmt-tree"
  "perl"
  "python3"
  "rustc"
  "rustfmt"
  "shellcheck"
  "unzip"
] host
// {
  runtimeShell = "/bin/bash";
  jdk = final.jre;
  jre = final.runCommand "jre" { } ''
    mkdir "$out"
    ln -s "$(dirname "$(dirname "$(readlink -f /usr/bin/javac)")")"/* "$out"
  '';
  cacert = final.runCommand "cacert" { } ''
    install -Dm644 /host-certificates "$out/etc/ssl/certs/ca-bundle.crt"
  '';

  installShellFiles = final.makeSetupHook { name = "install-shell-files"; } ./install-shell-files.sh;

  rustPlatform.importCargoLock.override = _: { lockFile }: lockFile;
  # It compiles nothing. The tests put the mif that they have built at this path in the sandbox.
  rustPlatform.buildRustPackage =
    attrs:
    final.stdenv.mkDerivation (
      attrs
      // {
        installPhase = ''
          cmp Cargo.lock "$cargoDeps"
          install -D /mif-under-test "$out/bin/mif"
          runHook postInstall
        '';
      }
    );
}
