{
  lib,
  stdenv,
  fetchurl,
  rustc,
  rustPlatform,
  installShellFiles,
  runtimeShell,
  jdk,
  # Of nixpkgs itself.
  path,
  # The public flake reference of this source, which `mif init` then writes in place of a copy of the library.
  mifFlake ? "",
}:
let
  manifest = (builtins.fromTOML (builtins.readFile ../../Cargo.toml)).package;

  # Only what cargo reads, so that an edit to the docs rebuilds nothing.
  isRust =
    file: _:
    builtins.match "/(Cargo[.](toml|lock)|build[.]rs|LICENSE|(src|nix|templates|tests/cli)(/.*)?|tests(/mill-[^/]*[.]json)?)" (
      lib.removePrefix (toString ../../.) (toString file)
    ) != null;

  # Until May 2026 nixpkgs asks the registry's API for each crate, and the API refuses fetchurl. This
  # asks its download server, as later releases do.
  fetchCrate =
    arguments:
    let
      api = builtins.match "https://([^/]+)/api/v1/(crates/.*)" arguments.url;
      url = "https://static.${builtins.concatStringsSep "/" api}";
    in
    fetchurl (arguments // lib.optionalAttrs (api != null) { inherit url; });

  buildRustPackage =
    if builtins.compareVersions (rustc.version or manifest.rust-version) manifest.rust-version >= 0 then
      rustPlatform.buildRustPackage
    else
      throw ''
        mif needs Rust ${manifest.rust-version}, and this nixpkgs has ${rustc.version}.
        Use nixpkgs 25.11 or later, or set `mill-ivy-fetcher = mif.packages.''${system}.default` in a later overlay.'';
in
buildRustPackage {
  pname = "mill-ivy-fetcher";
  inherit (manifest) version;

  src = builtins.path {
    name = "source";
    path = ../../.;
    filter = isRust;
  };
  cargoDeps = (rustPlatform.importCargoLock.override { fetchurl = fetchCrate; }) {
    lockFile = ../../Cargo.lock;
  };

  # The other tests start servers and shells, which not every sandbox allows.
  cargoTestFlags = [ "--lib" ];

  env.MIF_FLAKE = mifFlake;

  wrapper =
    "#!${runtimeShell}\n"
    + import ../util/script.nix { inherit lib; } {
      inherit jdk;
      mif = "${builtins.placeholder "out"}/libexec/mif";
      mirrors = toString (import (path + "/pkgs/build-support/fetchurl/mirrors.nix")).maven;
    } [ ./mif.sh ];

  nativeBuildInputs = [ installShellFiles ];
  postInstall = ''
    mkdir -p "$out/libexec"
    mv "$out/bin/mif" "$out/libexec/mif"
    printf %s "$wrapper" > "$out/bin/mif"
    chmod +x "$out/bin/mif"
  ''
  + lib.optionalString (stdenv.buildPlatform.canExecute stdenv.hostPlatform) ''
    for kind in bash fish zsh; do
      "$out/bin/mif" completions "$kind" > "mif.$kind"
    done
    installShellCompletion mif.bash mif.fish mif.zsh
    "$out/bin/mif" man man
    installManPage man/*.1
  '';

  meta = {
    inherit (manifest) description;
    license = lib.licenses.asl20;
    mainProgram = "mif";
    platforms = lib.platforms.unix;
  };
}
