# The bundle of `mif run --bundle`, with each download at its path, or null if it does not fit the files.
#
# The name holds a digest of the file list. So another list is another store path, and a path that
# exists cannot stand in for files that it lacks.
{
  lib,
  bundle,
  addressOf,
  # As macOS's store does.
  ignoresCase,
}:
{ header, files, ... }:
let
  downloads = builtins.filter (file: file ? download) files;
  digest = builtins.substring 0 32 (
    builtins.hashString "sha256" (
      builtins.concatStringsSep "" (map (file: "${file.path} ${file.download.hash}\n") downloads)
    )
  );
  above = path: lib.optionals (path != ".") ([ path ] ++ above (dirOf path));
  names = lib.genAttrs (builtins.concatMap (file: above file.path) downloads) lib.toLower;
  hasTwins = builtins.any (twins: builtins.length twins > 1) (builtins.attrValues (builtins.groupBy (name: name) (builtins.attrValues names)));
in
if ignoresCase && hasTwins then
  builtins.trace "mif: the lock's bundle has names that differ only in case, so its files are fetched one by one here." null
else if header.bundle.files != digest then
  builtins.trace "mif: the lock's bundle does not fit its files, so they are fetched one by one. Run `mif run` to mend it." null
else
  bundle {
    name = "mif-bundle-${digest}";
    inherit (header.bundle) hash;
    connections = 16;
    files = map (file: {
      name = file.path;
      url = addressOf file.download;
      inherit (file.download) hash;
    }) downloads;
  }
