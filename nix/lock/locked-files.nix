# From the arguments of ivy-gather to the locks and one `source` for each path.
{
  lib,
  callPackage,
  stdenvNoCC,
  fetchurl,
}:
{
  lockFile,
  customFetchurl,
  mirrors,
  private,
  overrides,
  patchElf,
}:
let
  fetchers = import ../fetching/fetchers.nix {
    inherit
      lib
      fetchurl
      customFetchurl
      mirrors
      ;
    private = private ++ builtins.concatMap (lock: lock.private or [ ]) locks;
    downloads = downloadsOf unfetched;
  };
  uniteListings = callPackage ./unite-listings.nix { };
  locks = map (import ./read-lock.nix { inherit lib uniteListings; }) (lib.toList lockFile);

  unfetched = builtins.concatMap (lock: lock.files) locks;
  downloadsOf = builtins.concatMap (file: lib.optional (file ? download) file.download);
  pathOf = import ./find-file.nix { inherit lib; } "the override" (
    builtins.attrNames (builtins.groupBy (file: file.path) unfetched)
  );
  overriddenPaths = map pathOf (builtins.attrNames overrides);

  bundle = callPackage ../fetching/bundle.nix { };
  singleBundle = import ../fetching/single-bundle.nix {
    inherit lib bundle;
    inherit (fetchers) addressOf;
    ignoresCase = stdenvNoCC.buildPlatform.isDarwin;
  };
  placeInBundle = import ../fetching/split-bundles.nix { inherit lib bundle fetchers; } {
    parts = builtins.concatMap (lock: lock.parts or [ ]) locks;
    downloads = downloadsOf unfetched;
    overridden = downloadsOf (builtins.filter (file: builtins.elem file.path overriddenPaths) unfetched);
  };

  # A single bundle would bypass the user's fetcher, and fetch what they have overridden.
  mayBeSingle = customFetchurl == null && overrides == { };
  withSources =
    lock:
    let
      single = if mayBeSingle && lock.header ? bundle then singleBundle lock else null;
      bundled = file: if single != null then "${single}/${file.path}" else placeInBundle file.download;
      withSource =
        file:
        file
        // rec {
          fetched =
            file.listing
              or (if file ? download then fetchers.download file.download else fetchers.directory file.directory);
          # Nix has compared this one with its bundle's hash alone, so link-tree.nix compares it with its own.
          inBundle = if file ? download then bundled file else null;
          source =
            if file ? directory then
              "${fetched}/${file.member}"
            else if inBundle != null then
              inBundle
            else
              "${fetched}";
        };
    in
    map withSource lock.files;
  everyFile = builtins.concatMap withSources locks;
  byPath = builtins.groupBy (file: file.path) everyFile;

  override = ending: source: rec {
    name = pathOf ending;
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
    callPackage ../programs/patch-elf.nix { } (if patchElf == true then { } else patchElf) files
  );
in
{
  inherit locks;
  files = files // patched;
  # A file for use outside the tree of all files, which is what checks the members of bundles.
  checked =
    path:
    let
      tree = callPackage ../fetching/link-tree.nix { } {
        name = "mif-checked";
        prefix = ".";
        files.${path} = files.${path};
      };
    in
    if files.${path}.inBundle or null == null then files.${path}.source else "${tree}/${path}";
  sources = builtins.listToAttrs (
    map (file: {
      name = file.key;
      value = file.fetched;
    }) everyFile
  );
}
