{
  inputs = {
    nixpkgs.url = "github:NixOS/nixpkgs/nixos-unstable";
  };

  outputs =
    inputs:
    let
      package =
        pkgs:
        pkgs.buildMillApplication {
          pname = "app";
          version = "0.1.0";
          src = ./.;
          lockFile = ./lock.nix;
          module = "app";
          packager = "classpath";
          testTargets = [ "__.testCached" ];
          jdk = pkgs.jdk_headless;
        };

      # `mif init --update` writes and refreshes nix/mif.
      overlays = [ (import ./nix/mif/overlay.nix) ];
      systems = [
        "x86_64-linux"
        "aarch64-linux"
        "aarch64-darwin"
      ];
      eachSystem =
        outputs:
        inputs.nixpkgs.lib.genAttrs systems (
          system: outputs (import inputs.nixpkgs { inherit system overlays; })
        );
    in
    {
      # `nix build`
      packages = eachSystem (pkgs: {
        default = package pkgs;
      });

      # `nix flake check` builds the package and runs its tests.
      checks = eachSystem (pkgs: {
        default = (package pkgs).overrideAttrs (_: {
          doCheck = true;
        });
      });

      # `nix develop` has the build tool, the JDK and the locked dependencies.
      devShells = eachSystem (pkgs: {
        default = pkgs.mkShell {
          inputsFrom = [ (package pkgs) ];
          shellHook = pkgs.mill-ivy-env-shell-hook;
        };
      });
    };
}
