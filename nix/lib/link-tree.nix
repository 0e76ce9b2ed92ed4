# A tree of real directories and symlinks to files, with a setup hook.
#
# The lists reach the builder as files, so their length meets no limit on arguments or environment.
{ runCommand, perl }:
{
  name,
  # The tree's place in the output.
  prefix,
  # For each path, a file with a `source`. Any `alternatives` of it must have the same bytes.
  files,
  hook,
  propagated,
  passthru,
}:
let
  # Two lines, the source and the path, for each file that `choose` gives.
  pairs =
    choose:
    builtins.concatStringsSep "" (
      builtins.concatMap (path: map (file: "${file.source}\n${path}\n") (choose files.${path})) (
        builtins.attrNames files
      )
    );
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
  links = pairs (file: [ file ]);
  comparisons = pairs (file: file.alternatives or [ ]);
} (builtins.readFile ../scripts/link-tree.sh)
