{ buildSbtApplication }:
buildSbtApplication {
  pname = "app";
  version = "1.0.0";
  src = ./.;
  lockFile = ./lock.nix;
}
