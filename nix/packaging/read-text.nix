# The text of a file that git may have merged, without a byte-order mark.
{ lib, fail }:
file:
let
  text = lib.removePrefix (builtins.fromJSON ''"\uFEFF"'') (builtins.readFile file);
in
if builtins.length (builtins.split "\n(<<<<<<<|>>>>>>>) " "\n${text}") > 1 then fail "has the markers of a merge conflict" else text
