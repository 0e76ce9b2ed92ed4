# A stand-in for nixpkgs that needs no binary cache. It builds with copies of the host's tools, and has
# only what mif uses.
{
  overlays ? [ ],
  system ? builtins.currentSystem,
  crossSystem ? null,
}:
let
  lib = import ./lib.nix;
  base =
    final:
    {
      inherit lib;
      pkgs = final;
      buildPackages = if crossSystem == null then final else import ./. { inherit overlays system; };
      pkgsCross.riscv64 = import ./. {
        inherit overlays system;
        crossSystem = "riscv64-linux";
      };
    }
    // import ./builders.nix { inherit lib system crossSystem; } final
    // import ./tools.nix { inherit lib crossSystem; } final;
  final = builtins.foldl' (prev: overlay: prev // overlay final prev) (base final) overlays;
in
final
