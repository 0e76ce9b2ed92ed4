# A tree of real directories and symlinks to files, with a setup hook.
#
# The lists reach the builder as files, so their length meets no limit on arguments or environment.
{ runCommand, perl }:
{
  name,
  # The tree's place in the output.
  prefix,
  # A list of `{ path, source, alternatives }`. Each alternative must have the bytes of `source`.
  links,
  hook,
  propagated,
  passthru,
}:
let
  lines = items: builtins.concatStringsSep "" (map (item: "${item}\n") items);
in
runCommand name {
  inherit hook propagated passthru;
  tree = prefix;
  nativeBuildInputs = [ perl ];
  preferLocalBuild = true;
  __structuredAttrs = false;
  passAsFile = [
    "links"
    "comparisons"
    "hook"
  ];
  links = lines (map (link: "${link.source}\n${link.path}") links);
  comparisons = lines (
    builtins.concatMap (link: map (other: "${other}\n${link.path}") link.alternatives) links
  );
} (builtins.readFile ../scripts/link-tree.sh)
