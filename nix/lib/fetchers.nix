# How each kind of locked file gets into the store.
{
  lib,
  # nixpkgs' own.
  fetchurl,
  # The user's choice, or null.
  customFetchurl,
  mirrors,
}:
let
  trim = lib.removeSuffix "/";
  longestFirst = builtins.sort (a: b: builtins.stringLength a > builtins.stringLength b) (
    builtins.attrNames mirrors
  );
  prefixes = map (from: "${trim from}/") longestFirst;
  targets = map (from: "${trim mirrors.${from}}/") longestFirst;
in
rec {
  mirrored =
    url:
    let
      matching = builtins.filter (from: lib.hasPrefix "${trim from}/" url) longestFirst;
      from = builtins.head matching;
    in
    if matching == [ ] then url else trim mirrors.${from} + lib.removePrefix (trim from) url;

  # Nix's built-in fetcher starts no shell and no curl, which matters a thousand times over. It gives
  # the same store path as any other.
  download =
    arguments:
    (if customFetchurl != null then customFetchurl else import <nix/fetchurl.nix>) (
      arguments // { url = mirrored arguments.url; }
    );

  directory =
    arguments:
    (if customFetchurl != null then customFetchurl else fetchurl) (
      arguments
      // {
        url = mirrored arguments.url;
        postFetch =
          builtins.readFile ../scripts/try-download.sh
          + builtins.replaceStrings (prefixes ++ [ "\r" ]) (targets ++ [ "" ]) arguments.postFetch;
      }
    );
}
