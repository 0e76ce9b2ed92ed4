# How each kind of locked file gets into the store.
{
  lib,
  # nixpkgs' own.
  fetchurl,
  # The user's choice, or null.
  customFetchurl,
  # For each address, a mirror's address or `{ url, public }`.
  mirrors,
  # Addresses that need a login.
  private,
  # Those of all locks.
  downloads,
}:
let
  trim = lib.removeSuffix "/";
  longestFirst = builtins.sort (a: b: builtins.stringLength a > builtins.stringLength b) (
    builtins.attrNames mirrors
  );
  prefixes = map (from: "${trim from}/") longestFirst;
  target = from: trim (mirrors.${from}.url or mirrors.${from});
  targets = map (from: "${target from}/") longestFirst;
  isBelow = url: start: lib.hasPrefix "${trim start}/" url;
  mirrorOf = url: lib.findFirst (isBelow url) null longestFirst;

  # No lock knows whether a mirror asks for a login.
  isPublic = builtins.mapAttrs (
    from: mirror:
    mirror.public or (builtins.trace ''
      mif: the mirror of ${from} may need a login, so files that are not in the store are fetched one by one.
      Write it as `{ url = "..."; public = true; }` to fetch them in bundles, or with `public = false` to end this message.'' false)
  ) mirrors;

  mirrored =
    url:
    let
      from = mirrorOf url;
    in
    if from == null then url else target from + lib.removePrefix (trim from) url;

  # A file that a public repository has served too is fetched from there.
  isPrivate = { url, ... }: builtins.any (isBelow url) private;
  byHash = builtins.groupBy (it: it.hash) (builtins.filter (it: !isPrivate it) downloads);
  origin = it: if isPrivate it then builtins.head (byHash.${it.hash} or [ it ]) else it;
in
rec {
  addressOf = arguments: mirrored (origin arguments).url;

  # Whether a bundle has to leave a download to `download`. Only Nix's own fetcher sees `netrc-file`.
  goesAlone =
    arguments:
    let
      from = mirrorOf (origin arguments).url;
    in
    customFetchurl != null || isPrivate (origin arguments) || from != null && !isPublic.${from};

  # Nix's built-in fetcher starts no shell and no curl, which matters a thousand times over. It gives
  # the same store path as any other.
  download =
    arguments:
    (if customFetchurl != null then customFetchurl else import <nix/fetchurl.nix>) (
      arguments // { url = addressOf arguments; }
    );

  # Whether `download` gives the locked file, rather than one of the user's own.
  givesLocked =
    arguments:
    customFetchurl == null || "${download arguments}" == "${import <nix/fetchurl.nix> arguments}";

  directory =
    arguments:
    (if customFetchurl != null then customFetchurl else fetchurl) (
      arguments
      // {
        url = mirrored arguments.url;
        postFetch =
          builtins.readFile ./try-download.sh
          + builtins.replaceStrings (prefixes ++ [ "\r" ]) (targets ++ [ "" ]) arguments.postFetch;
      }
    );
}
