# Reads mif.toml, or mif.json's copy of it where git does not have the file, and fills in the defaults.
{ lib }:
file: copy:
let
  fail = cause: throw "mif: ${toString file} ${cause}.\nEdit it, and then run in the project: mif run";
  given =
    if builtins.pathExists file then
      builtins.addErrorContext "while reading ${toString file}" (
        builtins.fromTOML (import ../packaging/read-text.nix { inherit lib fail; } file)
      )
    else
      copy;
  defaults = {
    name = "";
    default = "library";
    jdk = 0;
    headless = false;
    editor = false;
    git = false;
    programs = [ ];
    stages = 1;
    keep = [ ];
    exclude = [ ];
    skip-tests = [ ];
    lock = "lock.nix";
    local-libraries = [ ];
    needs-local-library = false;
    variables = { };
    packages = { };
    checks = { };
  };
  wrong = builtins.filter (key: builtins.typeOf given.${key} != builtins.typeOf defaults.${key}) (
    builtins.attrNames (builtins.intersectAttrs defaults given)
  );
  unknown = builtins.attrNames (builtins.removeAttrs given (builtins.attrNames defaults));
in
if !given ? name then
  fail "has no `name`"
else if wrong != [ ] then
  fail "has a `${builtins.head wrong}` that is no ${builtins.typeOf defaults.${builtins.head wrong}}"
else
  lib.warnIf (unknown != [ ]) "mif: this library does not know these keys of mif.toml: ${toString unknown}" (defaults // given)
