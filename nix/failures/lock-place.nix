# Where a lock lies, seen from its project: `{ name, isGuess }`. Nothing of it depends on the place of the checkout.
#
# The project is the nearest folder that has the lock's build files. It `isGuess` if none of them is as it was locked,
# and `name` is null if there is no such folder, as for a project that Nix fetches.
{ lib }:
{ file, header, ... }:
let
  inputs = builtins.filter (name: !lib.hasPrefix "../" name) (builtins.attrNames (import ../lock/inputs.nix { inherit lib; } header).files);
  isTop = folder: builtins.pathExists (folder + "/flake.nix") || builtins.pathExists (folder + "/.git");
  isLast = folder: dirOf folder == folder || toString (dirOf folder) == builtins.storeDir || isTop folder;
  upwards = folder: name: [ { inherit folder name; } ] ++ lib.optionals (!isLast folder) (upwards (dirOf folder) "${baseNameOf folder}/${name}");
  above = upwards (dirOf file) (baseNameOf file);
  beside =
    { folder, name }:
    let
      entries = builtins.readDir folder;
    in
    map (entry: { folder = folder + "/${entry}"; name = "../${name}"; }) (
      builtins.filter (entry: entries.${entry} == "directory") (builtins.attrNames entries)
    );

  hasFiles = { folder, ... }: builtins.all (name: builtins.pathExists (folder + "/${name}")) inputs;
  # The pin of a version is the same in many projects.
  isSame = { folder, ... }: builtins.any (
    name:
    !lib.hasPrefix "." name && baseNameOf name != "build.properties"
    && builtins.hashFile "sha256" (folder + "/${name}") == import ../fetching/hex.nix header.inputs.${name}
  ) inputs;
  # Folders outside a repository are not listed.
  around = builtins.filter hasFiles (above ++ lib.optionals (isTop (lib.last above).folder) (builtins.concatMap beside above));
  same = lib.findFirst isSame null around;
in
if inputs == [ ] || hasFiles (builtins.head above) then
  { name = baseNameOf file; }
else if same != null then
  { inherit (same) name; }
else
  {
    name = if around == [ ] then null else (builtins.head around).name;
    isGuess = true;
    file = baseNameOf file;
  }
