# From the arguments of ivy-gather to the locks' headers and one `source` for each path.
{
  lib,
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
  locks = map (import ./read-lock.nix { inherit lib; }) (lib.toList lockFile);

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

  override =
    name: source:
    let
      matching = builtins.filter (path: lib.hasSuffix "/${name}" "/${path}") (builtins.attrNames byPath);
      path = builtins.head matching;
    in
    if builtins.length matching == 1 then
      {
        name = path;
        value = {
          inherit path;
          inherit (builtins.head byPath.${path}) root;
          source = "${source}";
        };
      }
    else
      throw ''
        mif: the override `${name}` matches ${toString (builtins.length matching)} locked files. ${toString matching}
        Name one file by the end of its path, such as "os-lib_3-0.11.3.jar". `mif list --format json` shows them all.'';
in
{
  headers = map (lock: lock.header) locks;
  files =
    builtins.mapAttrs (_: import ./merge.nix { inherit lib; }) byPath
    // builtins.listToAttrs (lib.mapAttrsToList override overrides);
  sources = builtins.listToAttrs (
    map (file: {
      name = file.key;
      value = file.fetched;
    }) everyFile
  );
}
