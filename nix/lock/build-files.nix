# The build files of a lock's header. Its other inputs are local libraries.
{ lib }:
header: builtins.filter (name: !lib.hasPrefix "ivy2Local:" name) (builtins.attrNames header.inputs or { })
