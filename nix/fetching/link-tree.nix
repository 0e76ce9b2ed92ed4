# A tree of real directories and symlinks to files, with a setup hook.
#
# The list reaches the builder as a file, so its length meets no limit on arguments or environment.
{
  lib,
  runCommand,
  python3,
}:
{
  name,
  # The tree's place in the output.
  prefix,
  # For each path, a file with a `source`. Any `alternatives` of it must have the same bytes, and
  # what is `inBundle` must have the hash of its `download`.
  files,
  hook ? "",
  propagated ? [ ],
  passthru ? { },
}:
let
  plan = _: file: {
    inherit (file) source;
    hashes = lib.optional (file.inBundle or null != null) [
      file.inBundle
      file.download.hash
    ];
    copies = map (copy: copy.unpatched or copy.source) (
      if file ? alternatives then [ file ] ++ file.alternatives else [ ]
    );
  };
in
runCommand name {
  inherit hook propagated passthru;
  tree = prefix;
  link = import ../util/python.nix { inherit python3; } ./link_tree.py;
  preferLocalBuild = true;
  __structuredAttrs = false;
  passAsFile = [
    "plan"
    "hook"
  ];
  plan = builtins.toJSON (builtins.mapAttrs plan files);
} (builtins.readFile ./link-tree.sh)
