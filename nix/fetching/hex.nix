# An SRI hash in hex, for sha256sum. `builtins.convertHash` would need Nix 2.19.
let
  alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  values = builtins.listToAttrs (
    builtins.genList (value: {
      name = builtins.substring value 1 alphabet;
      inherit value;
    }) 64
  );
  digit = value: builtins.substring (builtins.bitAnd value 15) 1 "0123456789abcdef";
in
sri:
let
  valueAt = index: values.${builtins.substring (builtins.stringLength "sha256-" + index) 1 sri} or 0;
  # Two characters of base 64 are three of hex.
  triple =
    index:
    let
      bits = 64 * valueAt (2 * index) + valueAt (2 * index + 1);
    in
    digit (bits / 256) + digit (bits / 16) + digit bits;
in
builtins.substring 0 64 (builtins.concatStringsSep "" (builtins.genList triple 22))
