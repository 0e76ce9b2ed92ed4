# The development shell of a project, which has what its check has.
{ pkgs }:
{ check, ... }:
pkgs.mkShell {
  inputsFrom = [ check ];
  shellHook = pkgs.mill-ivy-env-shell-hook;
}
