# The fingerprints in a lock's header: of each build file by its path, and of each local library by its Ivy folder.
{ lib }:
header:
let
  prefix = builtins.head (import ../util/lines.nix ./library-prefix.txt);
  all = header.inputs or { };
  libraries = lib.filterAttrs (name: _: lib.hasPrefix prefix name) all;
in
{
  files = builtins.removeAttrs all (builtins.attrNames libraries);
  libraries = lib.mapAttrs' (name: lib.nameValuePair (lib.removePrefix prefix name)) libraries;
}
