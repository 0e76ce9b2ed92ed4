# The files of locks as one plain Maven repository.
{
  lib,
  buildPackages,
  ivy-gather,
  configure-mill-env-hook,
}:
{
  name ? "mif-maven-repository",
  ...
}@arguments:
let
  inherit (buildPackages) callPackage;
  uniteListings = callPackage ../lock/unite-listings.nix { };
  cache = ivy-gather (builtins.removeAttrs arguments [ "name" ]);
  byPath = builtins.groupBy (file: lib.removePrefix "${file.root}/" file.path) (
    builtins.attrValues cache.lockedFiles
  );
in
callPackage ../fetching/link-tree.nix { } {
  inherit name;
  prefix = ".";
  files = builtins.mapAttrs (_: import ../lock/merge.nix { inherit lib uniteListings; }) byPath;
  propagated = [ configure-mill-env-hook ];
  hook =
    import ../util/script.nix { inherit lib; } {
      mifHasIvy = toString (builtins.any (lib.hasSuffix "/ivys/ivy.xml") (builtins.attrNames byPath));
    } [ ./maven-repository.sh ]
    + cache.failureHook;
  passthru = { inherit (cache) mill launcher sources; };
}
