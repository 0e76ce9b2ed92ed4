# Which stages a project has, and what each compiles. stages.nix makes derivations of them.
#
# After `definition` come the lower modules, which others need. Then the chain forks into leaves for the rest.
{ lib }:
{
  # See modules.nix, and the build tool's commands.nix.
  graph,
  commands,
  # The source of a stage that has these modules.
  sourceFor,
  # The number of stages for the lower modules.
  count,
  # The modules that packages are made of.
  goals,
  # The default package's `goals` and `build`. Its leaf runs that, so the package has only to install.
  main,
}:
let
  mostLeaves = 4;
  setOf = names: lib.genAttrs names (_: true);
  without = set: builtins.filter (name: !set ? ${name});
  tasksOf = map (name: graph.modules.${name}.task);
  # At most so many lists of about one length, in order.
  spread =
    most: names:
    let
      length = builtins.length names;
      parts = lib.min most length;
      start = part: part * length / parts;
    in
    builtins.genList (part: lib.drop (start part) (lib.take (start (part + 1)) names)) parts;

  built = graph.closure goals;
  needed = graph.closure (builtins.concatMap (name: graph.modules.${name}.needs) built);
  ofMain = setOf (graph.closure main.goals);
  # The default package then waits for as few stages as can be.
  ranked = builtins.partition (name: ofMain ? ${name}) (
    builtins.sort (a: b: graph.depths.${a} < graph.depths.${b}) needed
  );
  layers = spread count (ranked.right ++ ranked.wrong);
  layerName = number: if number == 0 then "definition" else "modules-${toString number}";
  numberOf = builtins.listToAttrs (
    builtins.concatLists (lib.imap0 (index: map (name: lib.nameValuePair name (index + 1))) layers)
  );

  stage = name: after: names: has: {
    inherit name names after;
    previous = layerName after;
    source = sourceFor has;
    command = commands.runAlone (tasksOf names);
    compiles = graph.foldersOf "sources" names;
    moduleCount = builtins.length built;
  };
  definition = stage "definition" 0 [ ] [ ] // {
    previous = null;
    command = "";
    attributes.mifAsk = commands.load (tasksOf built);
  };
  layer = index: names: stage (layerName (index + 1)) index names (builtins.concatLists (lib.take (index + 1) layers));
  leaf =
    name: names:
    let
      has = graph.closure names;
    in
    stage name (builtins.foldl' (last: name: lib.max last numberOf.${name} or 0) 0 has) (without numberOf names) has;

  mainLeaf = leaf "compiled" (graph.closure main.goals) // {
    command = main.build;
  };
  otherLeaves = lib.imap0 (index: leaf "compiled-${toString (index + 1)}") (
    spread (mostLeaves - 1) (without (numberOf // ofMain) built)
  );
  all = [ definition ] ++ lib.imap0 layer layers ++ [ mainLeaf ] ++ otherLeaves;
  stageOf = builtins.listToAttrs (builtins.concatMap (stage: map (name: lib.nameValuePair name stage.name) stage.names) all);
in
{
  stages = builtins.listToAttrs (map (stage: lib.nameValuePair stage.name stage) all);

  # The stages whose work, laid one over the other, has these modules compiled.
  endsFor =
    names:
    let
      wanted = setOf (map (name: stageOf.${name} or "") names);
      ends = builtins.filter (stage: wanted ? ${stage.name}) all;
      # A stage holds the work of all before it.
      covered = lib.range 0 (builtins.foldl' (last: stage: lib.max last stage.after) 0 ends);
    in
    if ends == [ ] then [ "definition" ] else without (setOf (map layerName covered)) (map (stage: stage.name) ends);
}
