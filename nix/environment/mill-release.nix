# The entry of `millVersions` for the first of `versions` that has one, or null.
{ lib, buildPackages }:
versions:
let
  # The table is in an overlay of its own, which a user may have left out.
  table = buildPackages.millVersions or (import ../mill-overlay.nix buildPackages { }).millVersions;
  entry = version: table."mill_${builtins.replaceStrings [ "." ] [ "_" ] version}" or null;
in
lib.findFirst (mill: mill != null) null (map entry versions)
