# From the arguments of ivy-gather to the locks and one `source` for each path.
{
  lib,
  callPackage,
  runCommand,
  fetchurl,
  curl,
  cacert,
}:
{
  lockFile,
  customFetchurl,
  mirrors,
  overrides,
  patchElf,
}:
let
  fetchers = import ./fetchers.nix {
    inherit
      lib
      fetchurl
      customFetchurl
      mirrors
      ;
  };
  bundleOf = import ./bundle.nix {
    inherit
      lib
      runCommand
      curl
      cacert
      ;
    inherit (fetchers) mirrored;
  };
  uniteListings = callPackage ./unite-listings.nix { };
  locks = map (import ./read-lock.nix { inherit lib uniteListings; }) (lib.toList lockFile);

  # A bundle would bypass the user's fetcher, and fetch what they have overridden.
  mayBundle = customFetchurl == null && overrides == { };
  withSources =
    lock:
    let
      bundle = if mayBundle && lock.header ? bundle then bundleOf lock else null;
      withSource =
        file:
        file
        // rec {
          fetched =
            file.listing
              or (if file ? download then fetchers.download file.download else fetchers.directory file.directory);
          source =
            if file ? directory then
              "${fetched}/${file.member}"
            else if file ? download && bundle != null then
              "${bundle}/${file.path}"
            else
              "${fetched}";
        };
    in
    map withSource lock.files;
  everyFile = builtins.concatMap withSources locks;
  byPath = builtins.groupBy (file: file.path) everyFile;

  override = ending: source: rec {
    name = import ./find-file.nix { inherit lib; } "the override" (builtins.attrNames byPath) ending;
    value = {
      path = name;
      inherit (builtins.head byPath.${name}) root;
      source = "${source}";
      overridden = true;
    };
  };
  files =
    builtins.mapAttrs (_: import ./merge.nix { inherit lib uniteListings; }) byPath
    // builtins.listToAttrs (lib.mapAttrsToList override overrides);
  patched = lib.optionalAttrs (patchElf != false) (
    callPackage ./patch-elf.nix { } (if patchElf == true then { } else patchElf) files
  );
in
{
  inherit locks;
  files = files // patched;
  sources = builtins.listToAttrs (
    map (file: {
      name = file.key;
      value = file.fetched;
    }) everyFile
  );
}
