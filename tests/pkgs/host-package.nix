# A copy of some of the host's programs, which tests/e2e/support/host_tools.py has put in the store.
name:
let
  hash = builtins.substring 0 32 (builtins.hashString "sha256" name);
  path = "/nix/store/${builtins.replaceStrings [ "e" ] [ "z" ] hash}-${name}";
in
{
  inherit name;
  # Unlike `builtins.storePath`, this works in a flake.
  outPath = builtins.appendContext path { ${path}.path = true; };
}
