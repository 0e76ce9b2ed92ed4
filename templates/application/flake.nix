{
  inputs = {
    nixpkgs.url = "github:NixOS/nixpkgs/nixos-unstable";
    mif.url = "flake:mif";
    mif.inputs.nixpkgs.follows = "nixpkgs";
  };

  outputs =
    { mif, ... }:
    {
      packages = builtins.mapAttrs (_: pkgs: {
        default = pkgs.buildMillApplication {
          pname = "app";
          version = "0.1.0";
          src = ./.;
          lockFile = ./lock.nix;
          module = "app";
        };
      }) mif.legacyPackages;
    };
}
