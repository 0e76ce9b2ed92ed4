{
  description = "Lock the dependencies of a Mill, sbt or Scala CLI build, so that Nix can build it offline";

  inputs.nixpkgs.url = "github:NixOS/nixpkgs/nixos-unstable";

  outputs =
    { self, nixpkgs }:
    let
      systems = [
        "x86_64-linux"
        "aarch64-linux"
        "x86_64-darwin"
        "aarch64-darwin"
      ];
      eachSystem = outputs: builtins.mapAttrs (_: outputs) self.legacyPackages;
    in
    {
      overlays = {
        # The later commits of mill-ivy-fetcher have `millVersions` here too.
        default = final: prev: import ./nix/overlay.nix final prev // {
          millVersions = prev.millVersions or (import ./nix/mill-overlay.nix final prev).millVersions;
        };
        mill-ivy-fetcher-overlay = import ./nix/overlay.nix;
        mill-overlay = import ./nix/mill-overlay.nix;
      };

      legacyPackages = nixpkgs.lib.genAttrs systems (system: import ./. { inherit nixpkgs system; });

      packages = eachSystem (pkgs: {
        default = pkgs.mill-ivy-fetcher;
        mif = pkgs.mill-ivy-fetcher;
        mif-jar = pkgs.mill-ivy-fetcher;
        inherit (pkgs) mill-ivy-fetcher;
      });

      apps = eachSystem (pkgs: {
        default = {
          type = "app";
          program = "${pkgs.mill-ivy-fetcher}/bin/mif";
          meta = { inherit (pkgs.mill-ivy-fetcher.meta) description; };
        };
      });

      devShells = eachSystem (pkgs: {
        default = pkgs.mkShell {
          packages = with pkgs; [
            cargo
            clippy
            jdk
            maven
            python3
            rustc
            rustfmt
            shellcheck
          ];
        };
      });

      checks = eachSystem (pkgs: {
        package = pkgs.mill-ivy-fetcher;
        shellcheck = pkgs.runCommand "shellcheck" { nativeBuildInputs = [ pkgs.shellcheck ]; } ''
          shellcheck ${./nix}/*/*.sh ${./bump.sh}
          touch "$out"
        '';
      });

      formatter = eachSystem (pkgs: pkgs.nixfmt-tree);

      templates.default = {
        path = ./templates/application;
        description = "A Mill or sbt project that Nix builds from a lock";
        welcomeText = "Run `mif init`. It writes the lock, mif.toml, mif.json and nix/mif, which this flake reads.";
      };
    };
}
