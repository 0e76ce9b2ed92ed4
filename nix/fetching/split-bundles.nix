# The bundles that locks have by default. For a download, the result gives its place in one, or null.
#
# A bundle names its files by their content, so it does not matter which lock or merge they are in.
{
  lib,
  bundle,
  fetchers,
}:
{
  # The `parts` of every lock.
  parts,
  downloads,
  # The downloads that must not be fetched.
  overridden,
}:
let
  # Nix knows no limit for one host. So a bundle waits for those before it in its lane, and there are at
  # most `lanes * connections` connections however many jobs Nix runs.
  lanes = 2;
  connections = 8;

  inherit (fetchers) goesAlone givesLocked;
  sha256 = builtins.hashString "sha256";
  identity = download: sha256 "${download.hash} ${download.name}";
  markOf = download: builtins.substring 0 8 (identity download);
  memberName = download: "${markOf download}-${download.name}";
  byMark = builtins.groupBy markOf downloads;
  unwanted = builtins.groupBy markOf overridden;

  withMembers =
    part:
    let
      marks = builtins.filter builtins.isString (builtins.split " " part.files);
      choose = same: lib.findFirst (download: !goesAlone download) (builtins.head same) same;
      members = map (mark: choose byMark.${mark}) marks;
      seal = sha256 (builtins.concatStringsSep "" ([ part.hash ] ++ map identity members));
    in
    part
    // {
      inherit members;
      fits = builtins.all (mark: byMark ? ${mark}) marks && builtins.substring 0 16 seal == part.seal;
      wanted = !builtins.any (mark: unwanted ? ${mark}) marks && builtins.all givesLocked members;
    };
  checked = builtins.partition (part: part.fits) (map withMembers (lib.unique parts));
  used = builtins.filter (part: part.wanted) checked.right;

  # Not only for the last one, which may be in the store while an earlier one is not.
  before = index: builtins.genList (step: builtins.elemAt bundles (index - (step + 1) * lanes)) (index / lanes);
  bundles = builtins.genList (
    index:
    let
      part = builtins.elemAt used index;
      origin =
        download:
        if goesAlone download then
          { source = fetchers.download download; }
        else
          {
            url = fetchers.addressOf download;
            inherit (download) hash;
          };
    in
    bundle {
      name = "mif-bundle-${part.seal}";
      inherit (part) hash;
      inherit connections;
      trustHashes = true;
      after = before index;
      files = map (download: origin download // { name = memberName download; }) part.members;
    }
  ) (builtins.length used);

  places = builtins.listToAttrs (
    builtins.concatLists (
      builtins.genList (
        index:
        map (download: {
          name = identity download;
          value = "${builtins.elemAt bundles index}/${memberName download}";
        }) (builtins.elemAt used index).members
      ) (builtins.length used)
    )
  );
  reported =
    if checked.wrong == [ ] then
      places
    else
      builtins.trace "mif: ${toString (builtins.length checked.wrong)} of the lock's bundles no longer fit their files, which are fetched one by one. Run `mif run` to mend that." places;
in
download: reported.${identity download} or null
