# A repository's files, and sources that lack some of them. Paths are text, relative to `top`, which is "".
{ lib }:
{
  top,
  # sbt names a project after its folder.
  name,
}:
let
  join = folder: name: if folder == "" then name else "${folder}/${name}";
  partsOf = path: builtins.filter (part: part != "" && part != ".") (lib.splitString "/" path);
  setOf = paths: lib.genAttrs paths (_: true);

  # Each folder is read once, and only if it is asked for.
  nodeAt = path: type: rec {
    inherit type;
    entries = lib.optionalAttrs (type == "directory") (
      builtins.mapAttrs (name: nodeAt (join path name)) (builtins.readDir (top + "/${path}"))
    );
    isEmpty = type == "absent" || type == "directory" && builtins.all (node: node.isEmpty) (builtins.attrValues entries);
    files = if type == "regular" then [ path ] else builtins.concatMap (node: node.files) (builtins.attrValues entries);
  };
  root = nodeAt "" "directory";
  find = path: builtins.foldl' (node: part: node.entries.${part} or (nodeAt path "absent")) root (partsOf path);

  # The path itself, and each folder above it.
  ancestors = path: builtins.foldl' (above: part: [ (join (builtins.head above) part) ] ++ above) [ "" ] (partsOf path);
  isInside =
    paths:
    let
      set = setOf (map (path: builtins.head (ancestors path)) paths);
    in
    path: builtins.any (above: set ? ${above}) (ancestors path);

  # A store that does not lie at /nix shows the filter its real paths.
  start = lib.escapeRegex "${toString top}/";
  below = path: builtins.unsafeDiscardStringContext (lib.last (builtins.split start path));
in
{
  inherit join ancestors isInside;
  typeOf = path: (find path).type;
  isEmpty = path: (find path).isEmpty;
  namesIn = path: builtins.attrNames (find path).entries;
  filesIn = path: (find path).files;
  overlaps =
    paths:
    let
      inside = isInside paths;
      above = setOf (builtins.concatMap ancestors paths);
    in
    path: above ? ${path} || inside path;

  # A filter can only drop, so placeholders.py puts an empty one in the place of each of `files` and `folders`.
  without =
    {
      absent,
      files ? [ ],
      folders ? [ ],
    }:
    let
      dropped = setOf (absent ++ files ++ folders);
    in
    {
      src = builtins.path {
        inherit name;
        path = top;
        filter = path: _: baseNameOf path != ".git" && !dropped ? ${below path};
      };
      placeholders = lib.optionalString (files ++ folders != [ ]) (
        builtins.toFile "placeholders.json" (builtins.toJSON { inherit files folders; })
      );
    };
}
