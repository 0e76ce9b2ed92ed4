{
  inputs = {
    nixpkgs.url = "github:NixOS/nixpkgs/nixos-unstable";
  };

  outputs =
    inputs:
    let
      packages =
        pkgs:
        let
          common = {
            version = "1.0.0";
            src = ./.;
            lockFile = ./lock.nix;
            planFile = ./mif.json; # `mif init --refresh` writes it again.
            testTargets = [ "__.testCached" ];
            jdk = pkgs.jdk17_headless;
          };
          all = {
            app = pkgs.buildMillApplication (
              common
              // {
                pname = "hello";
                module = "app";
                packager = "classpath";
              }
            );
            tool = pkgs.buildMillApplication (
              common
              // {
                pname = "tool";
                module = "tool";
                packager = "classpath";
                mainClass = "One";
              }
            );
          };
        in
        all // { default = all.app; };

      tested =
        pkgs:
        (packages pkgs).default.overrideAttrs (_: {
          doCheck = false; # The build has no tests yet. Make this `true` once it has.
        });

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
      packages = eachSystem packages;

      # `nix flake check` runs the tests on what the package has compiled.
      checks = eachSystem (pkgs: {
        default = tested pkgs;
      });

      # `nix develop` has the build tool, the JDK, the locked dependencies and what the tests need.
      devShells = eachSystem (pkgs: {
        default = pkgs.mkShell {
          inputsFrom = [ ((tested pkgs).overrideAttrs (_: { doCheck = true; })) ];
          shellHook = pkgs.mill-ivy-env-shell-hook;
        };
      });
    };
}
