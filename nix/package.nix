{
  lib,
  stdenv,
  rustPlatform,
  installShellFiles,
}:
let
  manifest = (builtins.fromTOML (builtins.readFile ../Cargo.toml)).package;

  # Only what cargo reads, so that an edit to the docs rebuilds nothing.
  isRust =
    path: _:
    builtins.match "/(Cargo[.](toml|lock)|src(/.*)?|tests|tests/cli(/.*)?)" (
      lib.removePrefix (toString ../.) (toString path)
    ) != null;
in
rustPlatform.buildRustPackage {
  pname = "mill-ivy-fetcher";
  inherit (manifest) version;

  src = builtins.path {
    name = "source";
    path = ../.;
    filter = isRust;
  };
  cargoLock.lockFile = ../Cargo.lock;

  # The other tests start servers and shells, which not every sandbox allows.
  cargoTestFlags = [ "--lib" ];

  nativeBuildInputs = [ installShellFiles ];
  postInstall = lib.optionalString (stdenv.buildPlatform.canExecute stdenv.hostPlatform) ''
    for shell in bash fish zsh; do
      "$out/bin/mif" completions "$shell" > "mif.$shell"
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
