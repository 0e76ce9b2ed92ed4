# Shell text: each variable, quoted, and then the files.
{ lib }:
variables: files:
builtins.concatStringsSep "\n" (
  lib.mapAttrsToList (name: value: "${name}=${lib.escapeShellArg "${value}"}") variables
  ++ map builtins.readFile files
)
