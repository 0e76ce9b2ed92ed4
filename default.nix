# nixpkgs with both of mif's overlays, for people without flakes: `nix-build -A mill-ivy-fetcher`.
{
  nixpkgs ?
    let
      pin = (builtins.fromJSON (builtins.readFile ./flake.lock)).nodes.nixpkgs.locked;
    in
    builtins.fetchTarball {
      url = "https://github.com/${pin.owner}/${pin.repo}/archive/${pin.rev}.tar.gz";
      sha256 = pin.narHash;
    },
  system ? builtins.currentSystem,
}:
import nixpkgs {
  inherit system;
  overlays = [
    (import ./nix/overlay.nix)
    (import ./nix/mill-overlay.nix)
  ];
}
