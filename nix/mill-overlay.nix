final: prev:
let
  releases = builtins.fromJSON (builtins.readFile ./mill-versions.json);
  package = version: release: {
    name = "mill_${builtins.replaceStrings [ "." ] [ "_" ] version}";
    value = final.callPackage ./environment/launcher.nix {
      tool = "mill";
      inherit version;
      jar = final.fetchurl {
        url = "mirror://maven/com/lihaoyi/mill-dist/${version}/mill-dist-${version}.${release.extension}";
        inherit (release) hash;
      };
    };
  };
  packages = builtins.listToAttrs (builtins.attrValues (builtins.mapAttrs package releases));
in
{
  millVersions = packages // {
    allVersions = builtins.attrNames packages;
  };
}
