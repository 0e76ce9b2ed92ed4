# One version listing from several, with its versions in order.
#
# A builder does this, because reading a `toFile` back fails where Nix may not write to the store, as
# in `nix flake check --no-build`.
{ runCommand, python3 }:
path: listings:
runCommand "version-listing" {
  inherit path listings;
  preferLocalBuild = true;
  __structuredAttrs = false;
} ''${import ../util/python.nix { inherit python3; } ./unite_listings.py} "$path" $listings > "$out"''
