# What stages.nix needs, from a builder's `planFile`: the mif.json of format 1 beside a flake of version 0.6.
{ lib }:
{
  arguments,
  buildFiles,
  # The builder's shell code, or null if the user has replaced it, and the modules that it makes: null for all.
  build,
  goals,
}:
let
  plan = import ./read-facts.nix { inherit lib; } {
    file = arguments.planFile;
    format = 1;
    command = "mif init --refresh";
  };
  project = arguments.projectDir or "";
  tree = import ./source.nix { inherit lib; } {
    top = arguments.src;
    name = plan.folder or "source";
  };

  # These flakes cannot be told to keep a file, so whatever their build files name stays.
  isCode = path: builtins.match ".*[.](mill|sc|sbt|scala|yaml)" path != null;
  code = builtins.filter builtins.pathExists (
    map (name: arguments.src + "/${tree.join project name}") (builtins.filter isCode buildFiles)
  );
  wordsOf = file: builtins.filter builtins.isString (builtins.split "[^A-Za-z0-9_.-]+" (builtins.readFile file));
  words = lib.genAttrs (builtins.concatMap wordsOf code) (_: true);
  isNamed =
    name:
    let
      parts = builtins.match "(.+)([.](.+))" name;
    in
    builtins.any (word: words ? ${word}) ([ name ] ++ lib.optionals (parts != null && !lib.hasPrefix "." name) parts);
  isModule = path: builtins.any (name: builtins.match "package[.]mill.*|.*[.]sbt" name != null) (tree.namesIn path);
  ownFiles = import ../util/lines.nix ./own-files.txt;
  isOwn = name: builtins.elem name ownFiles || builtins.match "result(-.*)?" name != null;
  isUnread =
    folder: name:
    !builtins.elem (tree.join folder name) plan.used
    && (isOwn name && !words ? ${name} || import ./documents.nix name && !isNamed name && !isModule (tree.join folder name));
  unreadIn = folder: map (tree.join folder) (builtins.filter (isUnread folder) (tree.namesIn folder));
  ownFolders = map (tree.join project) (builtins.filter (lib.hasInfix "/") ownFiles);
  absent = unreadIn "" ++ unreadIn project ++ ownFolders;

  graph = import ./modules.nix { inherit lib; } {
    inherit tree;
    modules = builtins.mapAttrs (_: module: module // { resources = [ ]; }) plan.modules;
    kept = [ ];
  };
  staged = lib.filterAttrs (_: module: module ? stage) plan.modules;
  wanted = if goals == null then builtins.attrNames staged else goals;
  numbers = builtins.concatMap (name: lib.optional (staged ? ${name}) staged.${name}.stage) (
    builtins.concatMap (name: plan.modules.${name}.needs) (graph.closure wanted)
  );
  commandsFile = ../. + "/${plan.tool}/commands.nix";
  chain = import ./chain.nix { inherit lib; } {
    inherit graph;
    commands = import commandsFile { inherit lib; };
    sourceFor =
      names:
      let
        unused = graph.unusedBy names;
      in
      tree.without {
        inherit absent;
        inherit (unused) files;
        folders = unused.folders ++ ownFolders;
      };
    count = lib.max 1 (builtins.length (lib.unique numbers));
    goals = wanted;
    main = {
      inherit build;
      goals = wanted;
    };
  };

  # Nix could look into any other source only by building it first.
  isLocal = builtins.isPath arguments.src;
  source =
    if isLocal then
      tree.without { inherit absent; }
    else
      lib.warnIf (!arguments.src ? drvPath && arguments.staged or true)
        "mif: this `src` is no plain path, so there are no stages and every edit compiles everything. Write `src = ./.;`, or `staged = false;`."
        { inherit (arguments) src; placeholders = ""; };
in
{
  sourceFor = _: source;
  # The last stage has the package's source, so `gitTag` gives both one commit, and its failure is the package's.
  stages = chain.stages // {
    compiled = chain.stages.compiled // {
      inherit source;
      attributes.mifIsLast = true;
    };
  };
  ends = lib.optional (isLocal && builtins.pathExists commandsFile) (
    if build == null then chain.stages.compiled.previous else "compiled"
  );
  isShared = false;
  attributes.mifOptional = builtins.toJSON plan.optional;
}
