# Runs an example's commands offline from its lock. The result is what they print.
{ project, commands }:
let
  overlays = [
    (import ../nix/overlay.nix)
    (import ../nix/mill-overlay.nix)
  ];
  other = builtins.getEnv "MIF_TEST_PKGS";
  pkgs = if other == "" then import ../. { } else import other { inherit overlays; };
  cache = pkgs.ivy-gather (/. + project + "/lock.nix");
in
pkgs.stdenvNoCC.mkDerivation {
  name = "example-${baseNameOf project}";
  src = /. + project;
  # The plugin of the Mill 0.11 example runs git.
  nativeBuildInputs = [
    cache
    cache.launcher
    pkgs.jre
    pkgs.git
  ];
  __darwinAllowLocalNetworking = true;
  buildPhase = ''
    {
    ${commands}
    } 2>&1 | tee "$NIX_BUILD_TOP/log"
  '';
  installPhase = ''cp "$NIX_BUILD_TOP/log" "$out"'';
}
