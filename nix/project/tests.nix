# Which test modules the check runs, and the shell code that runs them.
{ lib }:
{
  graph,
  facts,
  choices,
  commands,
}:
let
  tests = lib.filterAttrs (_: module: module ? test) graph.modules;
  reasonFor = name: if builtins.elem name choices.skip-tests then "is in `skip-tests` of mif.toml" else tests.${name}.skipped or null;
  split = builtins.partition (name: reasonFor name == null) (builtins.attrNames tests);
  notice = name: "mif: the check leaves out `${name}`, which ${reasonFor name}.";
  say = text: "echo ${lib.escapeShellArg text}";

  # `nix flake check` shows no log, and the user has not chosen to lose these tests.
  isLost =
    name:
    !builtins.elem name choices.skip-tests && builtins.any (folder: builtins.elem folder facts.filled or [ ]) tests.${name}.sources;
  traced = text: builtins.foldl' (text: name: builtins.trace (notice name) text) text (builtins.filter isLost split.wrong);
  tasksOf = map (name: tests.${name}.test);
  versionsOf = name: tests.${name}.scalaVersions or [ ];
  inVersion =
    version:
    let
      names = builtins.filter (name: builtins.elem version (versionsOf name)) split.right;
    in
    lib.nameValuePair "scala-${lib.concatMapStrings (part: if builtins.isString part then part else "-") (builtins.split "[^A-Za-z0-9]" version)}" {
      inherit names;
      command = commands.runAlone ([ (commands.switchTo version) ] ++ tasksOf names);
    };
in
{
  names = split.right;
  # The same for each further version of Scala, by its check's name.
  further = builtins.listToAttrs (map inVersion (lib.unique (builtins.concatMap versionsOf split.right)));
  command = traced ''
    ${lib.concatMapStringsSep "\n" (name: say (notice name)) split.wrong}
    ${if split.right == [ ] then say "mif: there are no tests to run." else commands.runAlone (tasksOf split.right)}
  '';
}
