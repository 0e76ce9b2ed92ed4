# Reads a project's files once, and gives what all its derivations share.
{ lib, pkgs }:
{
  src,
  self,
  # The user's `lockFile`, or null.
  lockFile,
}:
let
  facts = import ../packaging/read-facts.nix { inherit lib; } {
    file = src + "/mif.json";
    format = 2;
    command = "mif run";
  };
  choices = import ./choices.nix { inherit lib; } (src + "/mif.toml") facts.choices or { };
  tool =
    (import ./tools.nix { inherit lib pkgs facts; }).${facts.tool}
      or (throw "mif: this library does not know the build tool `${facts.tool}`.\nIn the project, run: mif run");

  project = facts.subfolder or "";
  above = lib.optionals (project != "") (lib.splitString "/" project);
  top =
    if project == "" || lib.hasSuffix "/${project}" (toString src) then
      builtins.foldl' (folder: _: dirOf folder) src above
    else
      throw "mif: mif.json says that the project is the folder ${project} of its repository, and Nix has it as ${toString src}.\nBuild from the repository. If the project has moved, run there: mif run";
  step =
    parts: part:
    if parts == null || part == "" || part == "." then
      parts
    else if part != ".." then
      parts ++ [ part ]
    else if parts == [ ] then
      null
    else
      lib.init parts;
  # From the project's folder to the repository's top. It is null for a path outside.
  locate =
    path:
    let
      parts = builtins.foldl' step above (lib.splitString "/" path);
    in
    if parts == null || lib.hasPrefix "/" path then null else builtins.concatStringsSep "/" parts;
  inside = paths: lib.remove null (map locate paths);

  lock = if lockFile == null then src + "/${choices.lock}" else lockFile;
  cache = pkgs.ivy-gather lock;
  tree = import ../packaging/source.nix { inherit lib; } {
    inherit top;
    name = facts.folder or "source";
  };
  kept = inside (choices.keep ++ cache.buildFiles);
  recorded = builtins.mapAttrs (_: module: { needs = [ ]; sources = [ ]; resources = [ ]; } // module) facts.modules or { };
  graph = import ../packaging/modules.nix { inherit lib; } {
    inherit tree kept;
    modules = builtins.mapAttrs (
      _: module:
      module
      // {
        reads = builtins.concatMap (name: recorded.${name}.sources or [ ] ++ recorded.${name}.resources or [ ]) module.reads or [ ];
      }
    ) recorded;
  };
  sources = import ./sources.nix { inherit lib; } {
    inherit
      tree
      graph
      facts
      choices
      kept
      ;
    excluded = inside choices.exclude;
    lock = builtins.head (inside [ choices.lock "lock.nix" ]);
  };
  commit = import ./commit.nix { inherit lib; } {
    inherit self;
    tag = facts.tag or null;
  };
  version = facts.version or (commit.version choices.git);

  canAsk = tool.commands ? ask;
  lost = builtins.filter tree.isEmpty facts.filled or [ ];
  unexported = builtins.filter (path: tree.typeOf path == "absent") facts.unexported or [ ];
in
{
  inherit
    facts
    choices
    tool
    graph
    sources
    cache
    lock
    ;
  inputs = import ./inputs.nix { inherit lib pkgs; } {
    inherit
      facts
      choices
      cache
      top
      locate
      ;
  };
  version = lib.concatMapStrings (part: if builtins.isString part then part else "-") (builtins.split "[^A-Za-z0-9+._]" version);
  isStaged = canAsk && choices.stages > 0;

  # Of the files and folders that Nix's source lacks, those that these modules need.
  lostBy =
    names:
    let
      needed = graph.closure names;
      sources = graph.foldersOf "sources" needed;
    in
    builtins.filter (tree.overlaps (sources ++ graph.foldersOf "resources" needed ++ inside choices.keep)) unexported
    ++ builtins.filter (folder: builtins.elem folder sources) lost;

  # The variables that the hooks in packaging/ read.
  attributes = {
    mifIsProject = true;
    mifNeeded = builtins.toFile "needed.json" (builtins.toJSON (sources.folders ++ inside choices.keep));
  }
  // (if choices.git then { mifCommit = commit.history; } else { mifLacksGit = true; })
  // lib.optionalAttrs canAsk {
    mifAsk = tool.commands.ask;
    mifModules = builtins.toFile "modules.json" (builtins.toJSON (builtins.filter tool.commands.isListed (builtins.attrNames recorded)));
  };
}
