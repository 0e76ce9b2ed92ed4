# The sources of a project's derivations. Each is filtered once, however many packages have it.
{ lib }:
{
  tree,
  graph,
  facts,
  choices,
  # The paths that no source lacks, and the lock's.
  kept,
  lock,
  # The paths that mif.toml excludes.
  excluded,
}:
let
  project = facts.subfolder or "";
  all = builtins.attrNames graph.modules;
  folders = graph.foldersOf "sources" all ++ graph.foldersOf "resources" all;
  isKept = tree.isInside kept;
  holdsKept = tree.overlaps kept;
  isOfModule = tree.overlaps folders;
  atTops =
    wanted:
    builtins.concatMap (folder: map (tree.join folder) (builtins.filter wanted (tree.namesIn folder))) (
      lib.unique [ "" project ]
    );

  # Without a flake, the source is the user's own folder, with all that tools have written there.
  ofTools = name: builtins.match "result(-.*)?|[.](bsp|bloop|metals|mif|scala-build|direnv)" name != null;
  isInModule = tree.isInside folders;
  outputs =
    {
      mill = [ (tree.join project "out") ];
      sbt = map (folder: tree.join folder "target") (
        builtins.filter (folder: !isInModule folder) (
          builtins.concatMap tree.ancestors (folders ++ [ (tree.join project "project/project") ])
        )
      );
    }
    .${facts.tool} or [ ];
  isBuilt = path: !lib.hasPrefix "result" (baseNameOf path) || tree.typeOf path == "symlink";
  absent = builtins.filter (path: !holdsKept path) (builtins.filter isBuilt (atTops ofTools) ++ outputs);

  # Each has a placeholder whether git has it or not, so a package does not depend on that.
  own = builtins.filter (path: !holdsKept path) (
    lib.unique (map (tree.join project) (import ../util/lines.nix ../packaging/own-files.txt) ++ [ lock ])
  );
  ownFolders = builtins.partition (path: !lib.hasInfix "." (baseNameOf path)) own;
  # Git itself reads .gitignore.
  isDocument = name: (import ../packaging/documents.nix name || lib.hasSuffix ".nix" name) && !(choices.git && name == ".gitignore");
  isOwn = tree.isInside own;
  outer = builtins.filter (path: !holdsKept path && !isOfModule path) excluded;
  isExcluded = tree.isInside outer;
  ofType = type: builtins.filter (path: tree.typeOf path == type && !isExcluded (dirOf path)) outer;
  documents = builtins.filter (path: !isKept path && !isOwn path && !isExcluded path) (
    builtins.concatMap tree.filesIn (builtins.filter (path: !isOfModule path && !isExcluded path) (atTops isDocument))
  );

  forModules =
    names:
    let
      unused = graph.unusedBy names;
    in
    tree.without {
      inherit absent;
      files = ownFolders.wrong ++ documents ++ ofType "regular" ++ unused.files;
      folders = ownFolders.right ++ ofType "directory" ++ unused.folders;
    };
  # A build that asks git changes with every commit anyway.
  whole = tree.without { absent = absent ++ lib.optionals (!choices.git) own; };
  withTests = forModules all;
  withoutTests = forModules (graph.closure (builtins.filter (name: !graph.modules.${name} ? test) all));
in
{
  inherit folders forModules;
  # Git's own look at the files must not fail a package.
  forPackage =
    { isWhole, hasTests }:
    if isWhole || choices.git then
      whole
    else if hasTests then
      withTests
    else
      withoutTests;
}
