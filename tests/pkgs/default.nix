# A stand-in for nixpkgs that needs no download. It builds with the host's own tools, which the tests
# let into the sandbox, and has only what mif uses.
{
  overlays ? [ ],
  system ? builtins.currentSystem,
}:
let
  lib = import ./lib.nix;
  base =
    final:
    { inherit lib; } // import ./builders.nix { inherit lib system; } final // import ./tools.nix final;
  final = builtins.foldl' (prev: overlay: prev // overlay final prev) (base final) overlays;
in
final
