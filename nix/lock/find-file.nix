# The one of `paths` that ends in `name`. `what` says where the user wrote that name.
{ lib }:
what: paths: name:
let
  matching = builtins.filter (path: lib.hasSuffix "/${name}" "/${path}") paths;
in
if builtins.length matching == 1 then
  builtins.head matching
else
  throw ''
    mif: ${what} `${name}` matches ${toString (builtins.length matching)} locked files. ${toString matching}
    Name one file by the end of its path, such as "os-lib_3-0.11.3.jar". `mif list --format json` shows them all.''
