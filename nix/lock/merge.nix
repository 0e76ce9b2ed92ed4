# Makes one file of all those that several locks have at the same path.
#
# Hashes are compared here. An old lock has none for a single file, so then the others go into
# `alternatives`, and the builder compares their bytes.
{ lib, uniteListings }:
files:
let
  first = builtins.head files;
  hashes = lib.unique (
    map (file: file.download.hash) (builtins.filter (file: file ? download) files)
  );
  listings = lib.unique (map (file: "${file.listing}") files);
  listing = if builtins.length listings == 1 then first.listing else uniteListings first.path listings;
in
if builtins.length files == 1 then
  first
else if builtins.all (file: file ? listing) files then
  first
  // {
    inherit listing;
    source = "${listing}";
  }
else if builtins.length hashes > 1 then
  throw ''
    mif: the locks disagree on ${first.path}: ${builtins.concatStringsSep " and " hashes}.
    Lock the projects again with `mif run --force`, or choose the file with `overrides`.''
else
  first
  // {
    alternatives = builtins.filter (file: first ? directory || file ? directory) (builtins.tail files);
  }
