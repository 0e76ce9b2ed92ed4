# Questions about a build's modules. Each has `task`, the names of those that it `needs`, its `sources` and
# `resources`, and the further folders that it `reads`.
{ lib }:
{
  modules,
  # See source.nix.
  tree,
  # The paths that no source lacks.
  kept,
}:
let
  keysOf = names: map (key: { inherit key; }) (builtins.filter (name: modules ? ${name}) names);
  foldersOf = kind: builtins.concatMap (name: modules.${name}.${kind});
  all = builtins.attrNames modules;
  isKept = tree.isInside kept;
in
rec {
  inherit modules foldersOf;

  # These modules and all that they need.
  closure =
    names:
    map (item: item.key) (
      builtins.genericClosure {
        startSet = keysOf names;
        operator = item: keysOf modules.${item.key}.needs;
      }
    );

  # A module is deeper than any that it needs.
  depths = builtins.mapAttrs (
    _: module: 1 + builtins.foldl' (most: item: lib.max most depths.${item.key}) 0 (keysOf module.needs)
  ) modules;

  # What a build of these modules can do without. A resource keeps its name, so that a listing of its folder is
  # right, unless there is no module whose task could list it.
  unusedBy =
    names:
    let
      used = builtins.concatMap (kind: foldersOf kind names) [
        "sources"
        "resources"
        "reads"
      ];
      isUsed = tree.overlaps used;
      unused = kind: builtins.filter (path: !isUsed path) (foldersOf kind all);
      holdsKept = tree.overlaps kept;
      whole = builtins.filter (path: !holdsKept path) (unused "sources" ++ lib.optionals (names == [ ]) (unused "resources"));
      folders = builtins.filter (path: tree.typeOf path == "directory") whole;
      isDropped = tree.isInside folders;
      named = builtins.filter (path: !isDropped path) (whole ++ unused "resources");
    in
    {
      folders = builtins.filter (path: !isDropped (dirOf path)) folders;
      files = builtins.filter (path: !isKept path && !isDropped path) (builtins.concatMap tree.filesIn named);
    };
}
