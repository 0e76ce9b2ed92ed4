{
  inputs.nixpkgs.url = "github:NixOS/nixpkgs/nixos-unstable";

  outputs =
    { self, nixpkgs, ... }@inputs:
    let
      overlays = [ (import ./nix/mif/overlay.nix) ];
      projects = nixpkgs.lib.genAttrs [ "x86_64-linux" "aarch64-linux" "aarch64-darwin" ] (
        # mif.toml has your choices, and `mif run` keeps the rest up to date.
        system: (import nixpkgs { inherit system overlays; }).mifProject { inherit self; src = ./.; }
      );
    in
    nixpkgs.lib.genAttrs [ "packages" "checks" "devShells" ] (
      output: builtins.mapAttrs (_: project: project.${output}) projects
    );
}
