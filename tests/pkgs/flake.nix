{
  description = "A stand-in for nixpkgs, built on the host's tools";
  outputs = _: { lib = import ./lib.nix; };
}
