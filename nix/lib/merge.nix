# Makes one file of all those that several locks have at the same path.
#
# Hashes are compared here. An old lock has none for a single file, so then the others go into
# `alternatives`, and the builder compares their bytes.
{ lib }:
files:
let
  first = builtins.head files;
  hashes = lib.unique (
    map (file: file.download.hash) (builtins.filter (file: file ? download) files)
  );
  listings = lib.unique (map (file: file.listing) files);

  texts = map builtins.readFile listings;
  tagged =
    name:
    builtins.concatLists (
      builtins.filter builtins.isList (builtins.split "<${name}>([^<]*)</${name}>" (toString texts))
    );
  listing =
    if builtins.length listings == 1 then
      first.listing
    else if baseNameOf first.path == ".directory" then
      builtins.toFile "directory" (toString texts)
    else if tagged "value" == [ ] then
      import ./maven-listing.nix {
        group = builtins.head (tagged "groupId");
        artifact = builtins.head (tagged "artifactId");
        versions = lib.unique (tagged "version");
      }
    else
      disagree "which snapshot is the latest";

  disagree =
    what:
    throw ''
      mif: the locks disagree on ${first.path}: ${what}.
      Lock the projects again with `mif run --force`, or choose the file with `overrides`.'';
in
if builtins.length files == 1 then
  first
else if builtins.all (file: file ? listing) files then
  first
  // {
    inherit listing;
    source = listing;
  }
else if builtins.length hashes > 1 then
  disagree (builtins.concatStringsSep " and " hashes)
else
  first
  // {
    alternatives = builtins.filter (file: first ? directory || file ? directory) (builtins.tail files);
  }
